// Handlers that were written for plain Fastify, once a writer is in force.
import { Readable } from 'node:stream'
import respond, { auto, csv, json, ndjson, text, xlsx } from 'fastify-respond'
import { Controller, controllers, Get } from 'fastify-respond/controllers'
import t from 'tap'
import { bareApp, createApp, httpError, request, sleep, streamOf } from '../support/app.js'
import { wrap } from '../support/wrap.js'

t.test('what a handler returns after it has hijacked the reply is left alone, without a warning', async (t) => {
  const app = await createApp(t, { writer: json() })
  const large = 'x'.repeat(4_000_000)
  async function * slowly () { yield await sleep(20, large) }
  const hijackers = [
    ({ raw }) => raw.end(large) && { ignored: true },
    ({ raw }) => raw.end(large),
    ({ raw }) => Readable.from(slowly()).pipe(raw)
  ]
  for (const [index, hijacker] of hijackers.entries()) {
    app.get(`/sync/${index}`, (_request, reply) => hijacker(reply.hijack()))
    app.get(`/async/${index}`, async (_request, reply) => hijacker(reply.hijack()))
  }
  for (const index of hijackers.keys()) {
    for (const path of [`/sync/${index}`, `/async/${index}`]) t.equal((await request(app, path)).body.length, large.length, path)
  }
  t.strictSame(app.problems(), [])
})

t.test('an error keeps the caching directives that restrict, and loses the others', async (t) => {
  const app = await createApp(t, { writer: json() })
  const headers = [
    ['cache-control', 'private, no-cache', 'private, no-cache'],
    ['cache-control', 'Private, max-age=600, stale-if-error=60', 'Private'],
    ['cache-control', 'max-age=0,no-store', 'no-store'],
    ['cache-control', 'no-cache="set-cookie, x-user", s-maxage=60', 'no-cache="set-cookie, x-user"'],
    ['cache-control', ['public', 'no-cache'], 'no-cache'],
    ['cache-control', 'public, max-age=600, x="private, no-store"', undefined],
    ['surrogate-control', 'no-store', 'no-store'],
    ['surrogate-control', 'max-age=600', undefined],
    ['cdn-cache-control', 'private, max-age=600', 'private'],
    ['cloudflare-cdn-cache-control', 'max-age=600', undefined],
    ['x-accel-expires', '0', '0'],
    ['x-accel-expires', '600', undefined]
  ]
  app.addHook('onRequest', async ({ params }, reply) => { reply.header(...headers[params.index].slice(0, 2)) })
  app.get('/thrown/:index', () => { throw httpError(404) })
  app.get('/unwritable/:index', () => ({ forgotten: Promise.resolve() }))
  for (const [index, [name, given, kept]] of headers.entries()) {
    for (const path of ['thrown', 'unwritable']) t.equal((await request(app, `/${path}/${index}`)).headers[name], kept, `${name}: ${given}`)
  }
})

t.test('a HEAD route that describes a body and returns nothing is a 200 with those headers', async (t) => {
  const app = bareApp(t)
  // A wrapper gives the HEAD twin of a GET route a handler of its own.
  app.addHook('onRoute', (route) => { route.handler = route.handler.bind(app) })
  await app.register(respond, { writer: json() })
  const both = { 'content-type': 'video/mp4', 'content-length': '1234' }
  const described = [both, { 'content-type': 'video/mp4' }, { 'content-length': '1234' }]
  for (const [index, headers] of described.entries()) app.head(`/${index}`, async (_request, reply) => { reply.headers(headers) })
  app.head('/bare', async () => {})
  app.get('/twin', async (_request, reply) => { reply.headers(both) })

  const head = (path) => request(app, path, { method: 'HEAD' })
  for (const [index, headers] of described.entries()) t.hasStrict(await head(`/${index}`), { status: 200, headers })
  t.equal((await head('/1')).headers['content-length'], undefined, 'no length is made up')
  t.strictSame([(await head('/bare')).status, (await head('/twin')).status, (await request(app, '/twin')).status], [204, 204, 204])
})

t.test('JSON never goes out under a type that can run scripts', async (t) => {
  const app = await createApp(t)
  const row = { name: '<script>alert(1)</script>' }
  const schema = { response: { 200: { type: 'array', items: { type: 'object', properties: { name: { type: 'string' } } } } } }
  const setType = async ({ query }, reply) => { reply.type(query.type) }
  const many = Array(2000).fill(row)
  const routes = {
    record: [{ writer: auto(), onRequest: setType }, () => row],
    compiled: [{ writer: auto(), onRequest: setType, schema }, () => many],
    stream: [{ writer: auto(), onRequest: setType, schema }, () => streamOf(many)],
    member: [{ writer: auto(), onRequest: setType }, () => ({ rows: streamOf([row]) })],
    respond: [{ onRequest: setType }, (_request, reply) => reply.respond(row)],
    wrapped: [{ writer: wrap(auto()), onRequest: setType }, () => row],
    serializer: [{ writer: auto(), onRequest: setType }, (_request, reply) => { reply.serializer(JSON.stringify); return row }],
    lateHook: [{ writer: json(), preSerialization: async (request, reply, payload) => await setType(request, reply) ?? payload }, () => row],
    generator: [{ writer: json() }, async function * (request, reply) { yield await setType(request, reply) ?? row }],
    option: [{ writer: json({ mediaType: 'text/html' }) }, () => row],
    lines: [{ writer: ndjson({ mediaType: 'text/html' }) }, () => [row]]
  }
  for (const [name, [options, handler]] of Object.entries(routes)) app.get(`/${name}`, options, handler)
  for (const type of ['text/html', 'TEXT/HTML; charset=utf-16le', 'image/svg+xml', 'application/xhtml+xml', 'application/json, text/html']) {
    for (const name of Object.keys(routes)) {
      const { headers, body } = await request(app, `/${name}?${new URLSearchParams({ type })}`)
      t.match([headers['content-type'], body.includes(row.name)], [/^application\/(json|x-ndjson); charset=utf-8$/, true], `${name}, ${type}`)
    }
  }
  t.match((await request(app, '/record?type=application/vnd.subscription%2Bjson')).headers['content-type'], /^application\/vnd.subscription/)
})

t.test('a page stays a page, also one that is made from JSON', async (t) => {
  const app = await createApp(t, { writer: auto() })
  app.addHook('onRequest', async (_request, reply) => { reply.type('text/html') })
  const embedding = { mediaTypes: ['text/html'], write: (value, context) => `<pre>${json().write(value, context).encode(value)}</pre>` }
  app.get('/text', () => '3 items')
  app.get('/stream', () => streamOf(['3 items']))
  app.get('/embedded', { writer: embedding }, () => [1])
  app.get('/serialized', (_request, reply) => { reply.serializer(({ id }) => `<p>${id}</p>`); return { id: 1 } })
  for (const path of ['/text', '/stream', '/embedded', '/serialized']) t.match(await request(app, path), { status: 200, headers: { 'content-type': /^text\/html/ } }, path)
})

const typed = (type, value) => (_request, reply) => { reply.type(type); return value() }

for (const writer of [json(), [json(), csv()], text(), xlsx()]) {
  t.test(`under a scope's ${[writer].flat().map(({ format }) => format)}, bytes keep the type that the handler set`, async (t) => {
    const app = await createApp(t, { writer })
    const bytes = Buffer.from('bytes')
    const values = [
      () => bytes,
      () => new Blob([bytes]),
      () => Readable.from([bytes], { objectMode: false }),
      () => Readable.from([bytes]),
      () => streamOf([bytes]),
      () => Readable.toWeb(Readable.from([bytes]))
    ]
    for (const [index, value] of values.entries()) app.get(`/${index}`, typed('application/gzip', value))
    class Archives { download (...args) { return typed('application/gzip', values[0])(...args) } }
    Get()(Archives.prototype, 'download', Object.getOwnPropertyDescriptor(Archives.prototype, 'download'))
    Controller('/controller')(Archives)
    app.register(controllers, { controllers: [Archives] })
    app.get('/own', { writer }, typed('application/gzip', values[0]))

    for (const path of [...values.keys(), 'controller']) {
      t.hasStrict(await request(app, `/${path}`), { body: 'bytes', headers: { 'content-type': 'application/gzip' } }, String(values[path] ?? path))
    }
    t.not((await request(app, '/own')).headers['content-type'], 'application/gzip', "a route's own writer sets the type")
    t.strictSame(app.problems(), [])
  })
}

t.test("a scope's writer encodes any other value, and warns once if the handler had labelled it", async (t) => {
  const app = await createApp(t, { writer: json() })
  const many = Array.from({ length: 5000 }, (_, id) => ({ id }))
  const schema = { response: { 200: { type: 'array', items: { type: 'object', properties: { id: { type: 'integer' } } } } } }
  app.get('/page', typed('text/html', () => '<p>'))
  app.get('/cached', typed('application/json', () => '{"id":1}'))
  app.get('/rows', { schema }, typed('text/csv; charset=iso-8859-1', () => streamOf(many)))
  app.get('/same', typed('application/json', () => ({ id: 1 })))
  app.get('/own', { writer: json() }, typed('text/html', () => '<p>'))
  app.get('/chosen', (_request, reply) => reply.type('text/html').respond('<p>', { writer: json() }))

  const bodies = { page: '"<p>"', cached: JSON.stringify('{"id":1}'), rows: JSON.stringify(many), same: '{"id":1}', own: '"<p>"', chosen: '"<p>"' }
  for (const [path, body] of [...Object.entries(bodies), ...Object.entries(bodies)]) {
    t.hasStrict(await request(app, `/${path}`), { body, headers: { 'content-type': 'application/json; charset=utf-8' } }, path)
  }
  t.strictSame(app.problems().map(({ code, msg }) => [code, msg.split(':')[0], msg.endsWith('writer: false.')]),
    ['page', 'cached', 'rows'].map((path) => ['FST_RESPOND_TYPE_REPLACED', `GET /${path}`, true]))
})

for (const [name, writer] of Object.entries({ auto: auto(), json: json() })) {
  t.test(`a scope's ${name}() warns once of a stream of strings that the handler had labelled as JSON`, async (t) => {
    const app = await createApp(t, { writer })
    const pieces = () => Readable.from(['[', '1]'])
    app.get('/text', typed('application/json', pieces))
    app.get('/unlabelled', pieces)
    app.get('/own', { writer }, typed('application/json', pieces))
    app.get('/rows', typed('application/json', () => streamOf([{ id: 1 }])))
    app.get('/bytes', typed('application/json', () => streamOf([Buffer.from('[1]')])))

    const list = '["[","1]"]'
    const bodies = Object.entries({ text: list, unlabelled: list, own: list, rows: '[{"id":1}]', bytes: '[1]' })
    for (const [path, body] of [...bodies, ...bodies]) t.hasStrict(await request(app, `/${path}`), { body }, path)
    t.strictSame(app.problems().map(({ code, msg }) => [code, msg.split(':')[0]]), [['FST_RESPOND_TYPE_REPLACED', 'GET /text']])
  })
}

t.test("the manual's table of what a scope-wide writer changes holds", async (t) => {
  const strings = () => Readable.from(['a', 'b'])
  const JSON_TYPE = 'application/json'
  const rows = [
    [() => 'a', '200 text/plain a', '200 text/html a', `200 ${JSON_TYPE} "a"`],
    [typed('text/csv', () => 'a'), '200 text/csv a', '200 text/csv a', `200 ${JSON_TYPE} "a"`],
    [typed('text/html', () => ({})), '500', `200 ${JSON_TYPE} {}`, `200 ${JSON_TYPE} {}`],
    [() => Buffer.from('a'), '200 application/octet-stream a', '200 application/octet-stream a', `200 ${JSON_TYPE} a`],
    [strings, '200  ab', `200 ${JSON_TYPE} ["a","b"]`, `200 ${JSON_TYPE} ["a","b"]`],
    [typed('text/csv', strings), '200 text/csv ab', '200 text/csv ab', `200 ${JSON_TYPE} ["a","b"]`],
    [typed(JSON_TYPE, strings), `200 ${JSON_TYPE} ab`, `200 ${JSON_TYPE} ["a","b"]`, `200 ${JSON_TYPE} ["a","b"]`],
    [() => null, `200 ${JSON_TYPE} null`, '204', '204'],
    [async () => {}, '200', '204', '204']
  ]
  for (const [column, writer] of [undefined, auto(), json()].entries()) {
    const app = await createApp(t, { writer })
    for (const [index, [handler]] of rows.entries()) app.get(`/${index}`, handler)
    for (const [index, [, ...expected]] of rows.entries()) {
      const { status, headers, body } = await request(app, `/${index}`)
      t.equal(status === 500 ? '500' : `${status} ${headers['content-type']?.split(';')[0] ?? ''} ${body}`.trim(), expected[column])
    }
  }
})
