import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { PassThrough } from 'node:stream'
import { blob, csv, json, ndjson, problemDetails, redirect, sse, template, text, xlsx } from 'fastify-respond'
import t from 'tap'
import { bareApp, BROWSER, createApp, folder, open, request, streamOf, urlOf } from '../support/app.js'
import { wrap } from '../support/wrap.js'

async function storeOf (t) {
  const headers = { 'cache-control': 'public, max-age=60', 'cdn-cache-control': 'max-age=600', etag: '"theirs"', 'content-disposition': 'inline' }
  return urlOf(bareApp(t).get('/:status', ({ params }, reply) => reply.code(Number(params.status)).headers(headers).send('pdf')))
}

t.test('a form that fails comes back from the later writer of HTML, and a program gets data', async (t) => {
  const app = await createApp(t, { views: { root: folder(t, { 'form.eta': '<form><%= it.error %></form>' }) } })
  const writer = [json(), wrap(redirect('/done')), template('form')]
  app.post('/:status', { writer }, ({ params }, reply) => reply.respond({ error: 'Too short' }, { status: Number(params.status) }))
  const post = (url, headers) => app.inject({ method: 'POST', url, headers })
  t.hasStrict(await post('/422', BROWSER), { statusCode: 422, body: '<form>Too short</form>', headers: { 'content-type': 'text/html; charset=utf-8' } })
  t.hasStrict(await post('/422'), { statusCode: 422, body: '{"error":"Too short"}' })
  t.hasStrict(await post('/201', BROWSER), { statusCode: 303, headers: { location: '/done' } })
})

t.test("the options of respond() apply to a Response that is a success, and leave another server's failure alone", async (t) => {
  const [store, app] = [await storeOf(t), await createApp(t)]
  const options = { download: 'a.pdf', status: 202, location: '/a b', etag: 'ours' }
  app.get('/:status', ({ params }, reply) => reply.respond(fetch(`${store}/${params.status}`), options))
  app.post('/', (_request, reply) => reply.respond(new Response('made'), { location: '/1' }))
  t.match(await request(app, '/200'), { status: 202, body: 'pdf', headers: { 'content-disposition': 'attachment; filename=a.pdf', location: '/a%20b', etag: /ours/ } })
  t.match(await request(app, '/404'), { status: 404, headers: { 'content-disposition': 'inline', location: undefined } })
  t.match(await request(app, '/', { method: 'POST' }), { status: 201, body: 'made', headers: { location: '/1' } })
})

t.test("the reply's Cache-Control wins over that of a fetched Response, but not of the handler's own", async (t) => {
  const [store, app] = [await storeOf(t), await createApp(t)]
  const privately = (source) => (_request, reply) => reply.header('cache-control', 'private, no-store').respond(source)
  app.get('/fetched', privately(() => fetch(`${store}/200`)))
  app.get('/made', privately(() => new Response('', { headers: { 'cache-control': 'max-age=5' } })))
  app.get('/unset', (_request, reply) => reply.respond(fetch(`${store}/200`)))
  t.match((await request(app, '/fetched')).headers, { 'cache-control': 'private, no-store', 'cdn-cache-control': undefined })
  t.equal((await request(app, '/made')).headers['cache-control'], 'max-age=5')
  t.equal((await request(app, '/unset')).headers['cache-control'], 'public, max-age=60')
})

t.test("of another server's headers on an error, only Retry-After goes out", async (t) => {
  const theirs = { Date: 'Thu, 01 Jan 2026 00:00:00 GMT', 'content-encoding': 'gzip', 'content-length': '9', 'set-cookie': 'a=1', 'access-control-allow-origin': '*', 'Retry-After': '7' }
  const kinds = { object: theirs, parsed: new Headers(theirs), own: { 'retry-after': '7', 'x-limit': '10' } }
  const app = await createApp(t)
  app.setErrorHandler(problemDetails()).get('/:kind', ({ params }) => { throw Object.assign(new Error('Slow down'), { status: 429, headers: kinds[params.kind] }) })
  for (const kind of Object.keys(kinds)) {
    const response = await fetch(`${await urlOf(app)}/${kind}`)
    t.equal((await response.json()).status, 429)
    t.strictSame(['retry-after', 'content-encoding', 'set-cookie', 'access-control-allow-origin', 'x-limit'].map((name) => response.headers.get(name)),
      ['7', null, null, null, kind === 'own' ? '10' : null], kind)
  }
})

t.test("the handler's charset holds for an array as for a generator", async (t) => {
  const app = await createApp(t, { writer: csv() })
  const type = 'text/csv; charset=windows-1252'
  app.get('/:kind', async ({ params }, reply) => reply.type(type) && (params.kind === 'array' ? [{ a: '€' }] : streamOf([{ a: '€' }])))
  for (const kind of ['array', 'stream']) {
    const { headers, bytes } = await request(app, `/${kind}`)
    t.strictSame([headers['content-type'], bytes.toString('latin1')], [type, 'a\r\n\x80\r\n'], kind)
  }
})

t.test('other spellings in Accept find their writer', async (t) => {
  const app = await createApp(t, { writer: [csv(), json(), ndjson()] })
  app.get('/', () => [{ a: 1 }])
  const ask = (accept) => app.inject({ url: '/', headers: { accept } })
  t.equal((await ask('application/json;charset=utf8')).body, '[{"a":1}]')
  t.hasStrict(await ask('application/jsonl'), { body: '{"a":1}\n', headers: { 'content-type': 'application/jsonl; charset=utf-8' } })
})

t.test('bytes that are shown under a name get its type, unless that can run scripts', async (t) => {
  const app = await createApp(t)
  const types = { 'a.pdf': 'application/pdf', 'a.png': 'image/png', ...Object.fromEntries(['html', 'svg', 'xhtml', 'xml', 'js', 'mht'].map((ending) => [`a.${ending}`, 'application/octet-stream'])) }
  for (const inline of Object.keys(types)) app.get(`/${inline}/:kind`, { writer: blob({ inline }) }, ({ params }) => params.kind === 'blob' ? new Blob(['a']) : Buffer.from('a'))
  for (const [name, type] of Object.entries(types)) {
    for (const kind of ['blob', 'buffer']) t.equal((await app.inject(`/${name}/${kind}`)).headers['content-type'], type, name)
  }
})

t.test('an idle stream of bytes under sse() gets its headers at once, and keeps its bytes', async (t) => {
  const app = await createApp(t, { writer: sse() })
  const events = new PassThrough()
  app.get('/', () => events)
  const response = await open(app, '/')
  events.write('data: a\n\n')
  await once(response, 'readable')
  events.end('data: b\n\n')
  t.equal((await response.toArray()).join(''), 'data: a\n\ndata: b\n\n')
})

t.test("a child's output under sse() with an event name is sent as it is, with one warning", async (t) => {
  const app = await createApp(t, { writer: sse({ event: 'log' }) })
  app.get('/', () => spawn('echo', ['line']).stdout)
  for (const round of [1, 2]) t.equal((await request(app, '/')).body, 'line\n', `round ${round}`)
  t.match(app.problems(), { length: 1, 0: { msg: /"event" has no effect/ } })
})

t.test('a 205 has no body', async (t) => {
  const app = await createApp(t)
  const values = [[json(), { a: 1 }], [text(), 'a'], [csv(), streamOf([{ a: 1 }])], [json(), new Response('a')]]
  app.get('/:index', ({ params }, reply) => reply.respond(values[params.index][1], { writer: values[params.index][0], status: 205 }))
  for (const index of values.keys()) t.match(await request(app, `/${index}`), { status: 205, body: /^$/, headers: { 'content-length': '0', 'content-type': undefined } })
})

t.test("a workbook that fails after its hooks leaves none of the success's headers on the error", async (t) => {
  const app = await createApp(t, { writer: xlsx({ download: 'a.xlsx' }) })
  const preSerialization = async () => [{ text: 'x'.repeat(40_000) }]
  app.get('/', { preSerialization }, (_request, reply) => reply.header('cache-control', 'max-age=60').respond([{}], { etag: 1 }))
  t.match(await request(app, '/'), { status: 500, headers: { 'content-disposition': undefined, etag: undefined, 'cache-control': undefined } })
})
