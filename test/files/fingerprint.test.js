import { createHash, randomBytes } from 'node:crypto'
import fs, { closeSync, openSync, renameSync, symlinkSync, utimesSync, writeFileSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import { brotliCompressSync, gunzipSync, gzipSync } from 'node:zlib'
import respond, { file, template } from 'fastify-respond'
import t from 'tap'
import { bareApp, createApp, folder, httpError, onLinux, open, openFiles, request, sleep, until, urlOf } from '../support/app.js'
import { inBrowser, launch } from '../support/browser.js'
import { settle } from '../support/files.js'

const IMMUTABLE = 'max-age=31536000, immutable'
const OTHER = '0123456789ab'
const GZIP = { 'accept-encoding': 'gzip' }
const hashOf = (content) => createHash('sha256').update(content).digest('hex').slice(0, 12)
const wildcard = ({ params }) => params['*']

async function serve (t, files, options = {}, setUp = () => {}) {
  const root = folder(t, files)
  const assets = file({ root, fingerprint: true, ...options })
  const app = await createApp(t)
  setUp(app)
  await app.get('/assets/*', { writer: assets }, wildcard).ready()
  await settle()
  function replace (name, content) {
    writeFileSync(join(root, 'next'), content)
    renameSync(join(root, 'next'), join(root, name))
  }
  const get = (path, headers, method) => request(app, path, { headers, method })
  const answer = async (...args) => get(...args).then(({ status, headers, body }) => [status, headers['cache-control'], body])
  return { app, root, url: assets.url, replace, get, answer }
}

for (const cache of [true, false, { revalidateMs: 60_000 }]) {
  t.test(`url() gives a hashed name, which is served for a year, with cache: ${JSON.stringify(cache)}`, async (t) => {
    const names = {
      'css/site.css': 'css/site.#.css', 'a.min.js': 'a.min.#.js', 'v1.2/LICENSE': 'v1.2/LICENSE.#', 'crème 100%?#.txt': 'cr%C3%A8me%20100%25%3F%23.#.txt', [`a.${OTHER}`]: `a.#.${OTHER}`
    }
    const { url, answer } = await serve(t, Object.fromEntries(Object.keys(names).map((name) => [name, name])), { cache })
    for (const [name, hashed] of [...Object.entries(names), ...Object.entries(names)]) {
      t.strictSame([url(name), url(`/${name}`)], Array(2).fill(`/assets/${hashed.replace('#', hashOf(name))}`))
      t.strictSame(await answer(url(name)), [200, IMMUTABLE, name])
      t.strictSame(await answer(`/assets/${hashed.replace('#', OTHER)}`), [200, 'no-store', name], 'another hash')
    }
    t.strictSame(await answer('/assets/css/site.css'), [200, 'no-cache', 'css/site.css'], 'the plain name')
  })
}

t.test('a new version gets a new URL at once, or after revalidateMs, and the old URL is not stored', async (t) => {
  const [fresh, trusting] = [await serve(t, { 'a.css': 'old' }), await serve(t, { 'a.css': 'old' }, { cache: { revalidateMs: 300 } })]
  const [old, next] = ['old', 'new'].map((content) => `/assets/a.${hashOf(content)}.css`)
  for (const site of [fresh, trusting]) {
    await site.get(site.url('a.css'))
    site.replace('a.css', 'new')
  }
  t.strictSame([fresh.url('a.css'), await fresh.answer(old), await fresh.answer(next)], [next, [200, 'no-store', 'new'], [200, IMMUTABLE, 'new']])
  t.ok([`${IMMUTABLE} old`, 'no-store new'].includes((await trusting.answer(old)).slice(1).join(' ')), 'whichever bytes it has, they are labelled right')
  await sleep(320)
  t.strictSame([trusting.url('a.css'), await trusting.answer(next)], [next, [200, IMMUTABLE, 'new']])
})

t.test("a handler's or a CDN's lifetime never keeps another hash, and private stays private", async (t) => {
  const lifetimes = { 'cache-control': 'public, max-age=60', 'cdn-cache-control': 'max-age=60', expires: 'Fri, 01 Jan 2100 00:00:00 GMT' }
  const { url, get } = await serve(t, { 'a.css': 'a' }, {}, (app) => app.addHook('onRequest', async (_request, reply) => { reply.headers(lifetimes) }))
  t.hasStrict((await get(url('a.css'))).headers, lifetimes)
  t.match((await get(`/assets/a.${OTHER}.css`)).headers, { 'cache-control': /^no-store$/, 'cdn-cache-control': undefined, expires: undefined })
  const own = await serve(t, { 'a.css': 'a' }, { cacheControl: 'private, no-cache' })
  t.equal((await own.answer(own.url('a.css')))[1], `private, ${IMMUTABLE}`)
})

t.test('a real file with such a name wins, and url() completes a path as the writer would', async (t) => {
  const { url, answer } = await serve(t, { 'a.js': 'plain', [`a.${OTHER}.js`]: 'real', 'guide/index.html': 'guide', 'about.html': 'about' }, { extensions: ['html'] })
  t.strictSame(await answer(`/assets/a.${OTHER}.js`), [200, 'no-cache', 'real'])
  t.strictSame([await answer(url('guide')), await answer(url('about'))], [[200, IMMUTABLE, 'guide'], [200, IMMUTABLE, 'about']])
  for (const name of ['guide', 'about']) t.equal((await answer(`/assets/${name}.${hashOf(name)}`))[0], 404)
})

t.test('a hashed name is no way around a refusal or a guarded route', async (t) => {
  const refuse = () => { throw httpError(401) }
  const files = { '.env': 'SECRET', 'admin.js': 'SECRET', 'private/a.txt': 'SECRET', 'report-7.csv': 'SECRET', 'staff.txt': 'SECRET', 'open.js': 'open' }
  for (const options of [{}, { dotfiles: 'deny', cache: { revalidateMs: 1000 } }]) {
    const { root, url, get } = await serve(t, files, options, (app) => {
      app.get('/assets/admin.js', refuse).get('/assets/private/*', refuse).get('/assets/report-:id(^\\d+).csv', refuse)
      app.get('/assets/staff.txt', { constraints: { host: /127/ } }, refuse)
    })
    symlinkSync(join(folder(t, { 'b.txt': 'SECRET' }), 'b.txt'), join(root, 'link.txt'))
    const hash = hashOf('SECRET')
    const encoded = [...`.${hash}`].map((character) => `%${character.charCodeAt(0).toString(16)}`).join('')
    const paths = [`.env.${hash}`, `link.${hash}.txt`, `admin.${hash}.js`, `admin${encoded}.js`, `%61dmin.${OTHER}.js?a=.${OTHER}`, `private/a.${hash}.txt`,
      `private%2Fa.${hash}.txt`, `report-7.${hash}.csv`, `staff.${hash}.txt`]
    for (const path of [...paths, ...paths]) {
      for (const method of ['GET', 'HEAD']) t.match((await get(`/assets/${path}`, {}, method)).status, /^40[134]$/, path)
    }
    t.equal((await get(url('open.js'))).body, 'open')
    for (const path of ['.env', 'link.txt', 'gone.js', '../a', 'a//b', 'private', '', undefined]) {
      t.throws(() => url(path), { code: 'FST_RESPOND_FILE_NO_URL', statusCode: 500 }, String(path))
    }
  }
})

t.test('a hashed name is no way around a route with a pattern, or around one that ignores case', async (t) => {
  const refuse = () => { throw httpError(401) }
  const writer = file({ root: folder(t, { 'report-1.pdf': 'SECRET', 'admin.js': 'SECRET', 'open.js': 'open' }), fingerprint: true })
  const app = bareApp(t, { routerOptions: { caseSensitive: false } })
  await app.register(respond)
  app.get('/named/:name', { writer }, ({ params }) => params.name).get('/named/:name(^report-\\d+\\.pdf$)', refuse)
  app.get('/lower/*', { writer }, ({ params }) => params['*'].toLowerCase()).get('/lower/admin.js', refuse)
  app.get('/alone/:file(.+)', { writer }, ({ params }) => params.file)
  for (const path of [`/named/report-1.${OTHER}.pdf`, `/lower/admin.${OTHER.toUpperCase()}.js`, '/lower/admin.0123456789%41%42.js']) {
    t.equal((await request(app, path)).status, 404, path)
  }
  for (const path of [`/lower/open.${OTHER}.js`, `/alone/open.${OTHER}.js`]) t.equal((await request(app, path)).body, 'open', path)
})

t.test('a compressed or precompressed copy is immutable only if it holds the bytes of the hash', async (t) => {
  const [text, large] = ['body { color: red }\n'.repeat(100), randomBytes(300_000).toString('hex')]
  const made = await serve(t, { 'a.css': text }, { compress: true })
  await until(async () => (await made.get(made.url('a.css'), GZIP)).headers['content-encoding'] === 'gzip')
  t.strictSame([(await made.answer(made.url('a.css'), GZIP))[1], (await made.answer(`/assets/a.${OTHER}.css`, GZIP))[1]], [IMMUTABLE, 'no-store'])

  const files = { 'a.css': text, 'a.css.gz': gzipSync(text), 'a.css.br': brotliCompressSync('left from an older build'), 'b.js': large, 'b.js.gz': gzipSync(large), 'c.js': text, 'c.js.gz': 'broken' }
  const { url, get } = await serve(t, files, { preCompressed: true })
  for (const [name, content] of [['a.css', text], ['b.js', large]]) {
    const { headers, bytes } = await get(url(name), GZIP)
    t.strictSame([headers['cache-control'], headers['content-encoding'], String(gunzipSync(bytes)) === content], [IMMUTABLE, 'gzip', true], name)
  }
  t.hasStrict([await get(url('a.css'), { 'accept-encoding': 'br' }), await get(url('c.js'), GZIP)], Array(2).fill({ body: text, headers: { 'cache-control': IMMUTABLE } }))
})

t.test('a large file is served in ranges too, and one past the limit gets its plain URL', async (t) => {
  const content = randomBytes(700_000)
  const { url, get, answer } = await serve(t, { 'a.bin': content, 'huge.bin': Buffer.alloc(16 * 2 ** 20 + 1) })
  t.hasStrict(await get(url('a.bin')), { bytes: content, headers: { 'cache-control': IMMUTABLE } })
  t.hasStrict(await get(url('a.bin'), { range: 'bytes=262140-524290' }), { status: 206, bytes: content.subarray(262140, 524291), headers: { 'cache-control': IMMUTABLE } })
  t.equal(url('huge.bin'), '/assets/huge.bin')
  for (const name of ['a', 'huge']) t.strictSame(await answer(`/assets/${name}.${OTHER}.bin`, {}, 'HEAD'), [200, 'no-store', ''])
})

t.test('a file that is rewritten while it is being sent never completes under its old hash', onLinux, async (t) => {
  const size = 16 * 2 ** 20
  const { app, root, url } = await serve(t, { 'a.bin': Buffer.alloc(size) })
  const path = join(root, 'a.bin')
  const { mtime } = fs.statSync(path)
  const response = await open(app, url('a.bin'))
  t.equal(response.headers['cache-control'], IMMUTABLE)
  const descriptor = openSync(path, 'r+')
  writeSync(descriptor, 'new', size - 3)
  closeSync(descriptor)
  utimesSync(path, mtime, mtime)
  await t.rejects(response.toArray(), { code: 'ECONNRESET' })

  const left = await open(app, url('a.bin'))
  left.destroy()
  await until(() => openFiles(root).length === 0)
})

t.test('a file is read once for each version, and what url() remembers has a limit', async (t) => {
  const names = Array.from({ length: 16_385 }, (_, index) => `${index}.js`)
  const { url } = await serve(t, Object.fromEntries(names.map((name) => [name, ''])))
  const { readFileSync } = fs
  let reads = 0
  t.capture(fs, 'readFileSync', (...args) => ++reads && readFileSync(...args))
  for (const name of ['0.js', '0.js', '/0.js']) url(name)
  t.equal(reads, 1)
  for (const name of [...names, '0.js']) url(name)
  t.equal(reads, names.length + 1, 'the first was dropped')
})

t.test('the prefix is that of the one wildcard route, or is given', async (t) => {
  const root = folder(t, { 'a.js': '' })
  async function urlUnder (routes, fingerprint = true) {
    const assets = file({ root, fingerprint })
    const app = await createApp(t)
    await app.register(async (scope) => { for (const route of routes) scope.get(route, { writer: assets }, wildcard) }, { prefix: '/my app' }).ready()
    return assets.url('a.js').replace(hashOf(''), '#')
  }
  t.equal(await urlUnder(['/favicon.ico', '/static/*']), '/my%20app/static/a.#.js')
  t.equal(await urlUnder(['/a/*', '/b/*'], { prefix: 'https://cdn.example/assets' }), 'https://cdn.example/assets/a.#.js')
  for (const routes of [['/a/*', '/b/*'], ['/:name'], ['/:language/*']]) await t.rejects(urlUnder(routes), { code: 'FST_RESPOND_INVALID_OPTION', message: /no single prefix/ }, String(routes))

  const shared = file({ root, fingerprint: true })
  const boot = async (route) => (await createApp(t)).get(route, { writer: shared }, wildcard).ready()
  t.throws(() => shared.url('a.js'), /once the app is ready/)
  const apps = [await boot('/a/*'), await boot('/a/*')]
  await t.rejects(boot('/b/*'), /no single prefix/, 'not while another app uses it under another prefix')
  for (const app of apps) await app.close()
  await t.resolves(boot('/b/*'))

  t.throws(() => file({ fingerprint: true }), /"fingerprint" needs a "root"/)
  t.throws(() => file({ root }).url('a.js'), { code: 'FST_RESPOND_INVALID_OPTION' })
})

t.test('Chromium asks for no asset on a second visit, and gets the new stylesheet after a deploy', inBrowser, async (t) => {
  const root = folder(t, { 'site.css': 'body { color: rgb(1, 2, 3) }', 'app.js': 'window.hasRun = true' })
  const assets = file({ root, fingerprint: true })
  const views = folder(t, { 'page.eta': '<link rel="icon" href="data:,"><link rel="stylesheet" href="<%= it.asset("site.css") %>"><script src="<%= it.asset("app.js") %>"></script><body>' })
  const app = await createApp(t, { views: { root: views, defaultContext: { asset: assets.url } } })
  const asked = []
  app.get('/assets/*', { writer: assets }, (request) => asked.push(request.url.split(/\W/)[2]) && wildcard(request))
  app.get('/', { writer: template('page') }, () => ({}))
  const page = await (await launch(t)).newPage()
  async function visit () {
    await page.goto(await urlOf(app))
    return [await page.evaluate(() => window.hasRun && window.getComputedStyle(document.body).color), asked.splice(0).sort()]
  }

  t.strictSame([await visit(), await visit()], [['rgb(1, 2, 3)', ['app', 'site']], ['rgb(1, 2, 3)', []]])
  writeFileSync(join(root, 'site.css'), 'body { color: rgb(4, 5, 6) }')
  t.strictSame(await visit(), ['rgb(4, 5, 6)', ['site']])
})
