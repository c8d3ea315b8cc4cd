import { randomBytes } from 'node:crypto'
import { renameSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import v8 from 'node:v8'
import zlib, { brotliCompressSync, brotliDecompressSync, gunzipSync, gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import fastifyStatic from '@fastify/static'
import { blob, file } from 'fastify-respond'
import oldStatic from 'fastify-static-9'
import t from 'tap'
import { createApp, deferred, folder, request, sleep, until } from '../support/app.js'
import { inBrowser, launch } from '../support/browser.js'
import { serveFiles, settle } from '../support/files.js'

const scriptOf = (word, lines = 200) => Array.from({ length: lines }, (_, line) => `window.v${line} = '${word}'\n`).join('')
const SCRIPT = scriptOf('one')
const [BR, GZIP] = [{ 'accept-encoding': 'gzip, deflate, br, zstd' }, { 'accept-encoding': 'gzip' }]
const decoded = ({ headers, bytes }) => String(({ br: brotliDecompressSync, gzip: gunzipSync })[headers['content-encoding']]?.(bytes) ?? bytes)

async function serve (t, files = { 'a.js': SCRIPT }, options = {}, handle = undefined) {
  const site = await serveFiles(t, files, { compress: true, ...options }, handle)
  await settle()
  const ready = (name) => until(async () => (await site.get(name, BR)).headers['content-encoding'] !== undefined)
  return { ...site, ready }
}

/** Takes the place of Brotli, and gives its calls. */
const watchBrotli = (t, work = zlib.brotliCompress) => t.capture(zlib, 'brotliCompress', work)

t.test('each coding has its own bytes, length and strong tag, the same in another app', async (t) => {
  const [site, other] = [await serve(t), await serve(t)]
  await Promise.all([site.ready('a.js'), other.ready('a.js')])
  const tags = new Set()
  for (const [header, coding] of [['gzip, br', 'br'], ['gzip', 'gzip'], ['br;q=0, *', 'gzip'], ['br;q=0.5, gzip', 'gzip'], ['deflate', undefined], ['identity, br;q=0.1', undefined], ['', undefined]]) {
    const headers = { 'accept-encoding': header }
    const response = await site.get('a.js', headers)
    const { etag } = response.headers
    t.match(response.headers, { 'content-encoding': coding, vary: 'Accept-Encoding', etag: /^"/, 'content-length': `${response.bytes.length}` }, header)
    t.strictSame([decoded(response), (await other.get('a.js', headers)).headers.etag], [SCRIPT, etag])
    t.match(await site.get('a.js', { ...headers, 'if-none-match': etag }), { status: 304, headers: { etag, vary: 'Accept-Encoding' } })
    tags.add(etag)
  }
  t.equal(tags.size, 3)
})

t.test('only text-like files within the limits are compressed, also those too large to be cached themselves', async (t) => {
  const files = { 'tiny.js': 'x'.repeat(1023), 'a.png': SCRIPT, 'noise.txt': randomBytes(4000), 'least.js': 'x'.repeat(1024), 'large.js': scriptOf('large', 400_000) }
  const { get, ready } = await serve(t, files)
  for (const name of Object.keys(files)) await get(name, BR)
  for (const name of ['least.js', 'large.js']) await ready(name)
  t.ok(files['large.js'].length > 8 * 2 ** 20 && decoded(await get('large.js', BR)) === files['large.js'])
  for (const name of ['tiny.js', 'a.png', 'noise.txt']) t.equal((await get(name, BR)).headers['content-encoding'], undefined, name)
})

t.test('a copy is as fresh as its file, and is made once for each version', async (t) => {
  const calls = watchBrotli(t)
  const { get, root, ready } = await serve(t)
  await Promise.all(Array.from({ length: 30 }, () => get('a.js', BR)))
  await ready('a.js')
  writeFileSync(join(root, 'a.js'), scriptOf('two'))
  t.equal(decoded(await get('a.js', BR)), scriptOf('two'))
  await ready('a.js')
  t.strictSame([decoded(await get('a.js', BR)), calls().length], [scriptOf('two'), 2])
})

t.test('a range is of the bytes that its validator names', async (t) => {
  for (const handle of [undefined, (reply) => { reply.header('etag', '"own"') }]) {
    const { get, ready } = await serve(t, undefined, {}, handle)
    await ready('a.js')
    const [plain, packed] = [await get('a.js'), await get('a.js', BR)]
    const rest = (ifRange, more = BR) => get('a.js', { ...more, range: 'bytes=10-', 'if-range': ifRange })
    t.hasStrict(await rest(packed.headers.etag), { status: 206, bytes: packed.bytes.subarray(10), headers: { 'content-encoding': 'br' } })
    for (const validator of [plain.headers.etag, plain.headers['last-modified']]) t.hasStrict(await rest(validator), { status: 206, body: SCRIPT.slice(10) })
    t.equal((await rest(packed.headers.etag, GZIP)).status, 200)
    t.hasStrict(await get('a.js', { ...BR, range: 'bytes=10-', 'if-match': packed.headers.etag }), { status: 206, bytes: packed.bytes.subarray(10) })
    t.equal((await get('a.js', { ...BR, range: 'bytes=10-', 'if-none-match': packed.headers.etag })).status, 304)
    t.match(await get('a.js', { ...BR, 'if-none-match': plain.headers.etag }), { status: 304, headers: { etag: plain.headers.etag } }, 'the plain file is still good')
  }
})

async function queueFiles (t) {
  const gate = deferred()
  const { brotliCompress } = zlib
  const calls = watchBrotli(t, (...args) => gate.promise.then(() => brotliCompress(...args)))
  const names = Array.from({ length: 400 }, (_, index) => `${index}.js`)
  const { app } = await serve(t, Object.fromEntries(names.map((name) => [name, scriptOf(name, 60)])))
  const responses = await Promise.all(names.map((name) => app.inject({ url: `/url/${name}`, headers: BR })))
  t.ok(responses.every(({ body }, index) => body === scriptOf(names[index], 60)))
  t.equal(calls().length, 1)

  async function countTheRest () {
    gate.resolve()
    let started = 0
    await until(async () => {
      await sleep(300)
      const more = calls().length
      started += more
      return more === 0
    })
    return started
  }
  return { app, countTheRest }
}

t.test('one file is compressed at a time, no request waits long, and the queue has a limit', async (t) => {
  const { countTheRest } = await queueFiles(t)
  t.equal(await countTheRest(), 256, 'the others were not queued')
})

t.test('close() waits for no compression, and drops the queue', async (t) => {
  const { app, countTheRest } = await queueFiles(t)
  await app.close()
  t.equal(await countTheRest(), 0)
})

t.test('a file that goes uncompressed while its copy is being made must be asked for again', async (t) => {
  const { brotliCompress } = zlib
  const year = 'public, max-age=31536000, immutable'
  const ways = [[{ cacheControl: year }, undefined, 'no-cache'], [{}, (reply) => { reply.header('cache-control', 'private, max-age=60') }, 'private, no-cache']]
  for (const [options, handle, meanwhile] of ways) {
    const gate = deferred()
    watchBrotli(t, (...args) => gate.promise.then(() => brotliCompress(...args)))
    const { get, ready } = await serve(t, { 'a.js': SCRIPT, 'a.png': SCRIPT }, options, handle)
    const early = await get('a.js', BR)
    t.match(early.headers, { 'content-encoding': undefined, 'cache-control': new RegExp(`^${meanwhile}$`) })
    for (const response of [await get('a.js'), await get('a.png', BR)]) t.match(response.headers['cache-control'], 'max-age', 'these have no copy to wait for')
    gate.resolve()
    await ready('a.js')
    t.match(await get('a.js', { ...BR, 'if-none-match': early.headers.etag }), { status: 200, headers: { 'content-encoding': 'br', 'cache-control': /max-age/ } })
  }
})

t.test('if compressing fails, the file goes as it is, and that is logged once', async (t) => {
  watchBrotli(t, (_bytes, _options, done) => done(new Error('Out of memory')))
  const { app, get } = await serve(t)
  for (let round = 0; round < 3; round++) t.hasStrict(await get('a.js', BR), { status: 200, body: SCRIPT })
  t.match(app.problems(), { length: 1, 0: { err: { message: 'Out of memory' } } })
})

t.test('copies that the cache cannot hold are not made again', async (t) => {
  const calls = watchBrotli(t)
  const text = randomBytes(4000).toString('hex')
  const { get } = await serve(t, { 'a.txt': text }, { cache: { maxBytes: 2000 } })
  for (let round = 0; round < 3; round++) t.equal((await get('a.txt', BR)).body, text)
  t.equal(calls().length, 1)
})

t.test('a copy on disk wins, and may be zstd', async (t) => {
  const { get } = await serve(t, { 'a.js': SCRIPT, 'a.js.gz': gzipSync('disk'), 'b.js': SCRIPT, 'b.js.zst': 'zstd' }, { preCompressed: true })
  t.equal(decoded(await get('a.js', BR)), 'disk')
  t.hasStrict(await get('b.js', BR), { body: 'zstd', headers: { 'content-encoding': 'zstd' } })
})

t.test('a file that the handler calls encoded is not compressed again', async (t) => {
  const { get } = await serve(t, undefined, {}, (reply) => { reply.header('content-encoding', 'own') })
  t.hasStrict(await get('a.js', BR), { body: SCRIPT, headers: { 'content-encoding': 'own' } })
})

t.test('it needs a root and a cache', async (t) => {
  t.throws(() => file({ compress: true }), /"compress" needs a "root"/)
  t.throws(() => file({ root: '.', compress: true, cache: false }), /"compress" keeps its copies in the memory cache/)
})

t.test('under @fastify/compress, a resumed download decodes, and a copy is not compressed twice', async (t) => {
  const root = folder(t, { 'a.js': SCRIPT, 'a.mp4': SCRIPT })
  const app = await createApp(t)
  await app.register(compress)
  app.get('/:name', { writer: file({ root }) }, ({ params }) => params.name)
  app.get('/once', { writer: file({ root, compress: true }) }, () => 'a.js')
  await settle()
  const { headers } = await request(app, '/a.js', { headers: GZIP })
  t.match(headers, { 'content-encoding': 'gzip', 'last-modified': undefined })
  const resume = (path, ifRange, more) => request(app, path, { headers: { ...more, range: 'bytes=10-', 'if-range': ifRange } })
  for (const more of [GZIP, { 'accept-encoding': 'identity' }]) {
    const response = await resume('/a.js', headers.etag, more)
    t.strictSame([response.status, decoded(response)], [200, SCRIPT])
  }
  t.equal((await request(app, '/a.js', { headers: { ...GZIP, 'if-none-match': headers.etag } })).status, 304)
  t.equal((await resume('/a.js', (await request(app, '/a.js')).headers.etag)).status, 206, 'a plain download resumes')
  t.equal((await resume('/a.mp4', (await request(app, '/a.mp4', { headers: GZIP })).headers['last-modified'], GZIP)).status, 206, 'so does a video')
  await until(async () => (await request(app, '/once', { headers: BR })).headers.etag.startsWith('"'))
  t.equal(decoded(await request(app, '/once', { headers: BR })), SCRIPT)
})

t.test('a time in the future is never sent, and earns no stale 304', async (t) => {
  let lastModified = new Date(Date.now() + 9 * 3_600_000)
  const root = folder(t, { 'a.txt': 'old' })
  utimesSync(join(root, 'a.txt'), lastModified, lastModified)
  const app = await createApp(t)
  app.get('/file', { writer: file({ root }) }, () => 'a.txt')
  app.get('/blob', { writer: blob() }, () => new File(['a'], 'a.txt', { lastModified: +lastModified }))
  const dates = { '/file': (await app.inject('/file')).headers['last-modified'], '/blob': (await app.inject('/blob')).headers['last-modified'] }
  await sleep(20)
  writeFileSync(join(root, 'a.txt'), 'new')
  lastModified = new Date()
  for (const [url, date] of Object.entries(dates)) {
    t.ok(Date.parse(date) <= Date.now(), date)
    t.equal((await app.inject({ url, headers: { 'if-modified-since': date } })).statusCode, 200, url)
  }
})

t.test('through an older @fastify/static, a copy has Vary, and dotfiles that nobody chose get a warning', async (t) => {
  const root = folder(t, { 'a.js': SCRIPT, 'a.js.br': brotliCompressSync(SCRIPT) })
  for (const [theirs, ours, warnings] of [[{}, {}, 1], [{ dotfiles: 'ignore' }, {}, 1], [{}, { dotfiles: 'ignore' }, 0], [{}, { dotfiles: 'allow' }, 0]]) {
    const app = await createApp(t)
    let asked = 0
    await app.register(oldStatic, { root, serve: false, preCompressed: true, allowedPath: () => ++asked, ...theirs })
    await app.get('/', { writer: file(ours) }, () => 'a.js').ready()
    t.strictSame([app.problems().filter(({ msg }) => /dotfiles such as \.env/.test(msg)).length, asked], [warnings, 0])
    t.match((await request(app, '/', { headers: BR })).headers, { 'content-encoding': 'br', vary: /accept-encoding/i })
  }
})

t.test('the newest @fastify/static gets no such warning, and finding out changes nothing global', async (t) => {
  const changes = [t.capture(v8.promiseHooks, 'onInit'), t.capture(Reflect, 'defineProperty', Reflect.defineProperty)]
  const app = await createApp(t)
  await app.register(fastifyStatic, { root: folder(t), serve: false })
  await app.get('/', { writer: file() }, () => 'a.js').ready()
  t.strictSame([app.problems(), changes[0](), changes[1]().filter(({ args }) => args[0] === Object.prototype)], [[], [], []])
})

t.test('Chromium runs a compressed script, gets a 304 on reload, and the new script after a deploy', inBrowser, async (t) => {
  const { app, root, ready } = await serve(t, { 'a.js': SCRIPT, 'index.html': '<link rel="icon" href="data:,"><script src="a.js"></script>' })
  await ready('a.js')
  const answers = []
  app.server.on('request', ({ url }, response) => url.endsWith('a.js') && url.startsWith('/url') && response.on('finish', () => answers.push(response.statusCode)))
  const page = await (await launch(t)).newPage()
  const [script] = await Promise.all([page.waitForResponse(/a\.js$/), page.goto(`http://127.0.0.1:${app.server.address().port}/url/`)])
  t.strictSame([await script.headerValue('content-encoding'), await page.evaluate('v199')], ['br', 'one'])
  await page.reload()
  writeFileSync(join(root, 'next'), scriptOf('two'))
  renameSync(join(root, 'next'), join(root, 'a.js'))
  await page.reload()
  t.strictSame([await page.evaluate('v199'), answers], ['two', [200, 304, 200]])
})
