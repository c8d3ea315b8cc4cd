import { Readable } from 'node:stream'
import etagPlugin from '@fastify/etag'
import { blob, csv, json, template, xml } from 'fastify-respond'
import t from 'tap'
import { createApp, folder, httpError, request, requestHttp2, slowOnSend, until } from '../support/app.js'

const CHANGED = new Date('2024-05-01T10:00:00.750Z')
const CHANGED_HEADER = 'Wed, 01 May 2024 10:00:00 GMT'

/** An app whose one route answers with `app.options`, and counts its queries. */
async function versionedApp (t, options, { route, source = () => ({ id: 1 }), server } = {}) {
  const views = { root: folder(t, { 'page.eta': 'page', 'part.eta': 'part' }) }
  const app = Object.assign(await createApp(t, { writer: [json(), xml(), csv()], views }, server), { options, queries: 0 })
  app.all('/', { ...route }, async (_request, reply) => {
    reply.header('cache-control', 'no-cache').respond((context) => ++app.queries && source(context), app.options)
  })
  return app
}

const ask = (app, headers, method = 'GET') => request(app, '/', { method, headers })
const tagOf = async (app, headers) => (await ask(app, headers)).headers.etag

t.test('a client that has the version gets a 304, and the source does not run', async (t) => {
  const app = await versionedApp(t, { etag: 'v1' }, { route: { onSend: slowOnSend } })
  const etag = await tagOf(app)
  t.match(etag, /^W\/"v1-\w+"$/)
  for (const method of ['GET', 'HEAD']) {
    for (const listed of [etag, `"other", ${etag}`, etag.slice(2), '*']) {
      const { status, body, headers } = await ask(app, { 'if-none-match': listed }, method)
      const { date, connection, ...rest } = headers
      t.strictSame([status, body, rest], [304, '', { etag, 'cache-control': 'no-cache', vary: 'Accept' }], `${method} ${listed}`)
    }
  }
  t.equal(app.queries, 1)
  app.options = { etag: 'v2' }
  t.match(await ask(app, { 'if-none-match': etag }), { status: 200, body: '{"id":1}' })
  t.strictSame(app.problems(), [])

  const overHttp2 = await versionedApp(t, { etag: 'v1' }, { server: { http2: true } })
  t.equal((await requestHttp2(overHttp2, '/', { 'if-none-match': etag })).status, 304, 'another app makes the same tag')
})

t.test('the tag differs by format, and between a page and its fragment', async (t) => {
  const app = await versionedApp(t, { etag: 7, writer: [json(), xml(), csv(), template('page', { fragment: 'part' })] }, { route: { writer: false } })
  const asking = ['application/json', 'application/xml', 'text/xml', 'text/csv', 'text/html'].map((accept) => ({ accept }))
  asking.push({ accept: 'text/html', 'hx-request': 'true' })
  const first = await Promise.all(asking.map((headers) => ask(app, headers)))
  for (const [index, headers] of asking.entries()) {
    const again = await Promise.all(first.map(({ headers: { etag } }) => ask(app, { ...headers, 'if-none-match': etag })))
    t.strictSame(again.map(({ status }) => status), first.map((_, other) => other === index ? 304 : 200))
    t.equal(again[index].headers.vary, first[index].headers.vary)
  }
  t.equal((await ask(app, { accept: 'image/png', 'if-none-match': '*' })).status, 406)
})

t.test('any text or number is a version', async (t) => {
  const app = await versionedApp(t)
  const tags = []
  for (const etag of [0, 12n, 'a"b', 'a, b', 'a\r\nb', '抹茶', 'a b', 'a%20b', '2024-05-01T10:00:00Z']) {
    app.options = { etag }
    tags.push(await tagOf(app))
    t.match(tags.at(-1), /^W\/"[!#-~]+"$/)
    t.equal((await ask(app, { 'if-none-match': `"x", ${tags.at(-1)}` })).status, 304)
  }
  t.equal(new Set(tags).size, tags.length)
  for (const etag of ['"0"', 'W/"0"']) {
    app.options = { etag }
    t.equal(await tagOf(app), tags[0], 'quotes are not doubled')
  }
  for (const etag of [null, undefined, '']) {
    app.options = { etag, lastModified: null }
    t.match(await ask(app, { 'if-none-match': '*' }), { status: 200, headers: { etag: undefined, 'last-modified': undefined } })
  }
})

t.test('lastModified counts to the second, yields to a tag, and never lies in the future', async (t) => {
  const app = await versionedApp(t)
  for (const lastModified of [CHANGED, CHANGED.getTime(), CHANGED.toISOString()]) {
    app.options = { lastModified }
    t.equal((await ask(app)).headers['last-modified'], CHANGED_HEADER)
    t.equal((await ask(app, { 'if-modified-since': CHANGED_HEADER })).status, 304)
    t.equal((await ask(app, { 'if-modified-since': 'Wed, 01 May 2024 09:59:59 GMT' })).status, 200)
  }
  app.options = { etag: 'v2', lastModified: CHANGED }
  t.equal((await ask(app, { 'if-modified-since': CHANGED_HEADER, 'if-none-match': '"v1"' })).status, 200)
  t.match((await ask(app, { 'if-unmodified-since': 'Wed, 01 May 2024 09:59:59 GMT' })).json(), { statusCode: 412, code: 'FST_RESPOND_PRECONDITION_FAILED' })
  app.options = { lastModified: Date.now() + 86_400_000 }
  t.ok(Date.parse((await ask(app)).headers['last-modified']) <= Date.now())
})

t.test('a write is never a 304, and only a success has the headers', async (t) => {
  const options = { etag: 'v1', lastModified: CHANGED }
  const none = { etag: undefined, 'last-modified': undefined }
  const app = await versionedApp(t, options)
  const etag = await tagOf(app)
  t.match(await ask(app, { 'if-none-match': etag, 'if-match': '"v0"' }, 'PUT'), { status: 200, headers: { etag } })
  app.options = { ...options, status: 404 }
  t.match(await ask(app, { 'if-none-match': etag }), { status: 404, headers: none })

  const sources = { 409: () => { throw httpError(409) }, 404: ({ reply }) => reply.code(404) && {}, 204: () => null, 502: () => new Response('', { status: 502 }) }
  for (const [status, source] of Object.entries(sources)) {
    t.match(await ask(await versionedApp(t, options, { source })), { status: Number(status), headers: none })
  }
  t.match(await ask(await versionedApp(t, options, { source: () => null }), {}, 'PUT'), { status: 204, headers: { etag } })
  t.equal(await tagOf(await versionedApp(t, options, { source: () => new Response('a') })), etag)
})

t.test('on a 304 a stream is closed, a promise that fails is logged, and an Error is still an error', async (t) => {
  const app = await createApp(t)
  const streams = [Readable.from([1]), Readable.from([1])]
  const sources = [() => streams[0], async () => streams[1], async () => { throw new Error('query') }, () => httpError(403)]
  app.get('/:index', ({ params }, reply) => reply.respond(sources[params.index](), { etag: 1 }))
  const statuses = sources.map(async (_, index) => (await request(app, `/${index}`, { headers: { 'if-none-match': '*' } })).status)
  t.strictSame(await Promise.all(statuses), [304, 304, 304, 403])
  await until(() => streams.every(({ destroyed }) => destroyed))
  t.strictSame(app.problems().map(({ err }) => err.message), ['query'])
})

t.test('the tag stands beside @fastify/etag, and under blob()', async (t) => {
  const app = await createApp(t)
  await app.register(etagPlugin)
  app.get('/json', (_request, reply) => reply.respond({ id: 1 }, { etag: 'v1' }))
  app.get('/blob', (_request, reply) => reply.respond(Buffer.from('bytes'), { etag: 'v1', writer: blob() }))
  for (const path of ['/json', '/blob']) {
    const { etag } = (await request(app, path)).headers
    t.match(etag, /^W\/"v1-/)
    t.match(await request(app, path, { headers: { 'if-none-match': etag } }), { status: 304, headers: { etag } })
  }
})

t.test('a version that is none is a coded 500', async (t) => {
  const app = await versionedApp(t)
  for (const options of [{ etag: {} }, { etag: NaN }, { etag: true }, { lastModified: 'soon' }, { lastModified: new Date(NaN) }]) {
    app.options = options
    t.match((await ask(app)).json(), { code: 'FST_RESPOND_INVALID_OPTION', message: `"${Object.keys(options)}" must be` })
  }
  t.equal(app.queries, 0)
})
