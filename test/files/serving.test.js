import { pathToFileURL } from 'node:url'
import { brotliCompressSync, brotliDecompressSync, gunzipSync, gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import fastifyStatic from '@fastify/static'
import { parse as parseDisposition } from 'content-disposition'
import respond, { file, problemDetails } from 'fastify-respond'
import t from 'tap'
import { bareApp, createApp, folder, request } from '../support/app.js'
import { serveFiles, settle } from '../support/files.js'

const TEXT = '0123456789'.repeat(1000)

t.test('validators and conditions', async (t) => {
  const { get } = await serveFiles(t, { 'a.txt': TEXT, empty: '' })
  const { headers } = await get('a.txt')
  t.hasStrict(headers, { 'content-length': '10000', 'accept-ranges': 'bytes', 'cache-control': 'no-cache', 'content-type': 'text/plain; charset=utf-8' })
  for (const method of ['GET', 'HEAD']) {
    t.hasStrict(await get('a.txt', { 'if-none-match': headers.etag }, method), { status: 304, body: '', headers: { etag: headers.etag } })
    t.hasStrict(await get('a.txt', { 'if-modified-since': headers['last-modified'] }, method), { status: 304, body: '' })
    t.hasStrict(await get('empty', {}, method), { status: 200, headers: { 'content-length': '0', 'content-type': 'application/octet-stream' } })
  }
  t.hasStrict(await get('a.txt', { 'if-none-match': '"other"' }), { status: 200, body: TEXT })
  t.match(await get('a.txt', { 'if-match': '"other"' }), { status: 412, body: /FST_RESPOND_FILE_PRECONDITION_FAILED/ })
  t.hasStrict(await get('a.txt', { 'if-none-match': headers.etag, range: 'bytes=0-1' }, 'POST'), { status: 200, body: TEXT }, 'a POST gets the whole file')
})

t.test('a range is a plain 206, also with compress on, and one outside the file a 416', async (t) => {
  const app = await createApp(t)
  await app.register(compress)
  const writer = file({ root: folder(t, { 'small.txt': TEXT, 'large.txt': TEXT.repeat(50) }), download: true })
  app.get('/:name', { writer }, ({ params }) => params.name)
  app.get('/problem/:name', { writer, errorHandler: problemDetails() }, ({ params }) => params.name)
  for (const [name, size] of [['small.txt', 10_000], ['large.txt', 500_000]]) {
    const get = (range, more, path = `/${name}`) => request(app, path, { headers: { range, 'accept-encoding': 'gzip', ...more } })
    const part = await get('bytes=0-1999')
    t.hasStrict(part, { status: 206, body: TEXT.slice(0, 2000), headers: { 'content-range': `bytes 0-1999/${size}`, 'content-length': '2000' } })
    t.equal(part.headers['content-encoding'], undefined)
    t.hasStrict(await get('bytes=-3', { 'if-range': part.headers['last-modified'] }), { status: 206, body: '789' })
    t.hasStrict(await get('bytes=-999999'), { status: 206, headers: { 'content-range': `bytes 0-${size - 1}/${size}` } })
    const whole = await get('bytes=-3', { 'if-range': '"other"' })
    t.equal(gunzipSync(whole.bytes).length, size, 'a stale If-Range gets all')
    for (const path of [`/${name}`, `/problem/${name}`]) {
      t.match(await get('bytes=999999-', {}, path), { status: 416, headers: { 'content-range': `bytes */${size}`, 'content-disposition': undefined } })
    }
  }
})

t.test("under the handler's status there is no 206 or 304", async (t) => {
  const { get } = await serveFiles(t, { '404.html': TEXT }, {}, (reply) => { reply.code(404) })
  t.match(await get('404.html', { 'if-none-match': '*', range: 'bytes=0-1' }), { status: 404, body: TEXT, headers: { 'content-type': /^text\/html/, etag: undefined } })
})

t.test("the handler's Cache-Control and type stand, from disk and from memory", async (t) => {
  const bytes = { 'wide.txt': Buffer.from('\uFEFFgrüß', 'utf16le'), 'old.txt': Buffer.from('grüß', 'latin1') }
  const { get } = await serveFiles(t, bytes, { cacheControl: 'max-age=60' }, (reply) => {
    reply.header('cache-control', 'private, no-store').type('text/plain; charset=windows-1252')
  })
  await settle()
  for (const name of ['wide.txt', 'wide.txt', 'old.txt', 'old.txt']) {
    t.hasStrict(await get(name), { bytes: bytes[name], headers: { 'cache-control': 'private, no-store', 'content-type': 'text/plain; charset=windows-1252' } })
  }
  for (const [cacheControl, sent] of [['max-age=60', 'max-age=60'], [false, undefined]]) {
    t.equal((await (await serveFiles(t, { a: 'a' }, { cacheControl })).get('a')).headers['cache-control'], sent)
  }
})

t.test('a download has one header, with an ASCII name and the real one', async (t) => {
  const { app, get } = await serveFiles(t, { 'sub/é.txt': 'a' }, { download: true }, (_reply, { headers, query }) => headers['x-name'] && { path: query.path, download: JSON.parse(decodeURIComponent(headers['x-name'])) })
  app.get('/respond', (request, reply) => reply.respond({}, { download: request.query.name }))
  const names = [['Müller.pdf'], ['音楽🎵.txt'], ['a"b;c.csv'], ['100%25.txt'], ['a\r\nSet-Cookie: x=1', 'a Set-Cookie: x=1'], ['../../a.txt', 'a.txt']]
  for (const [name, saved = name] of names) {
    for (const { headers } of [await get('sub/é.txt', { 'x-name': encodeURIComponent(JSON.stringify(name)) }), await request(app, `/respond?name=${encodeURIComponent(name)}`)]) {
      t.match(headers, { 'content-disposition': /^attachment; filename=[ -~]+$/, 'set-cookie': undefined })
      t.equal(parseDisposition(headers['content-disposition']).parameters.filename, saved)
    }
  }
  t.equal((await get('sub/é.txt')).headers['content-disposition'], "attachment; filename=e.txt; filename*=UTF-8''%C3%A9.txt")
  t.equal((await get('sub/é.txt', { 'x-name': 'false' })).headers['content-disposition'], undefined)
})

t.test("a missing file is the app's 404, and no attachment", async (t) => {
  const { app, get } = await serveFiles(t, {}, { download: 'a.txt', cacheControl: 'max-age=60' })
  app.get('/respond', async (_request, reply) => { reply.respond('gone', { writer: file({ root: folder(t) }), download: 'a.txt' }) })
  for (const response of [await get('gone'), await request(app, '/respond')]) {
    t.match(response, { status: 404, body: "the app's 404", headers: { 'content-disposition': undefined, 'cache-control': undefined } })
  }
  t.strictSame(app.problems(), [])
})

t.test('a not-found handler can serve a file, even one that is missing too', async (t) => {
  const app = await createApp(t)
  const writer = file({ root: folder(t, { '404.html': 'lost' }) })
  app.setNotFoundHandler((request, reply) => reply.code(404).respond(request.url === '/worse' ? 'gone.html' : '404.html', { writer }))
  app.get('/*', { writer }, ({ params }) => params['*'])
  t.hasStrict(await request(app, '/nothing'), { status: 404, body: 'lost' })
  t.equal((await request(app, '/worse')).status, 404)
})

t.test('of several roots, the first that has the file serves it', async (t) => {
  const { get } = await serveFiles(t, {}, { root: [folder(t, { a: 'first' }), pathToFileURL(folder(t, { a: 'second', b: 'second' }))] })
  t.strictSame([(await get('a')).body, (await get('b')).body, (await get('c')).status], ['first', 'second', 404])
})

t.test('a folder serves its index, after a redirect if asked', async (t) => {
  const files = { 'index.html': 'top', 'guide/index.html': 'guide', 'other/home.txt': 'home' }
  const plain = await serveFiles(t, files)
  t.strictSame(await Promise.all(['', '/', 'guide', 'guide/'].map(async (path) => (await plain.get(path)).body)), ['top', 'top', 'guide', 'guide'])
  t.equal((await (await serveFiles(t, files, { index: false })).get('guide')).status, 404)
  t.equal((await (await serveFiles(t, files, { index: ['none', 'home.txt'] })).get('other')).body, 'home')

  const { app, root } = await serveFiles(t, files, { redirect: true })
  app.get('/*', { writer: file({ root, redirect: true }) }, () => 'guide')
  t.hasStrict(await request(app, '/url/guide?a=1'), { status: 301, headers: { location: '/url/guide/?a=1' } })
  t.hasStrict(await request(app, '/url/guide/'), { status: 200, body: 'guide' })
  t.equal((await request(app, '//other.test')).headers.location, '/other.test/', 'never to another site')
})

t.test('a precompressed sibling goes to a client that accepts it', async (t) => {
  const { get } = await serveFiles(t, { 'a.js': TEXT, 'a.js.br': brotliCompressSync(TEXT), 'a.js.gz': gzipSync(TEXT), 'b.js': TEXT }, { preCompressed: true })
  const decoders = { br: brotliDecompressSync, gzip: gunzipSync, undefined: (bytes) => bytes }
  const etags = new Set()
  for (const [name, accepted, coding] of [['a.js', 'gzip, br', 'br'], ['a.js', 'br;q=0.5, gzip', 'gzip'], ['a.js', 'br;q=0'], ['a.js'], ['b.js', 'br']]) {
    const { bytes, headers } = await get(name, accepted && { 'accept-encoding': accepted })
    t.match(headers, { 'content-encoding': coding, 'content-type': /javascript/, vary: 'Accept-Encoding' }, `${name}, ${accepted}`)
    t.equal(decoders[coding](bytes).toString(), TEXT)
    if (name === 'a.js') etags.add(headers.etag)
  }
  t.equal(etags.size, 3, 'each coding has its own ETag')
})

for (const order of ['before', 'after']) {
  t.test(`the app's own @fastify/static works, registered ${order} the plugin`, async (t) => {
    const app = bareApp(t)
    const plugins = [[fastifyStatic, { root: folder(t, { a: 'theirs' }), prefix: '/static/' }], [respond, { writer: file({ root: folder(t, { a: 'ours' }) }) }]]
    for (const [plugin, options] of order === 'before' ? plugins : plugins.reverse()) await app.register(plugin, options)
    app.get('/ours', () => 'a')
    app.get('/send-file', async (_request, reply) => reply.sendFile('a'))
    t.strictSame(await Promise.all(['/ours', '/static/a', '/send-file'].map(async (path) => (await request(app, path)).body)), ['ours', 'theirs', 'theirs'])
    t.strictSame(app.problems(), [])
  })
}
