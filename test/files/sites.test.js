import fastifyStatic from '@fastify/static'
import { file } from 'fastify-respond'
import t from 'tap'
import { createApp, folder, request, urlOf } from '../support/app.js'
import { inBrowser, launch } from '../support/browser.js'
import { serveFiles } from '../support/files.js'

const PAGE = '<!doctype html><h1></h1><script src="/assets/app.1f3a.js"></script>'
const root = folder(t, {
  'index.html': PAGE,
  'assets/app.1f3a.js': "document.querySelector('h1').textContent = location.pathname",
  'about.html': 'about',
  'notes.htm': 'notes',
  'guide/index.html': 'guide',
  'sub/é.pdf': 'pdf',
  html: '<script></script>'
})
const NAVIGATION = { accept: 'text/html,application/xhtml+xml,*/*;q=0.8' }

for (const source of ['its own root', '@fastify/static']) {
  async function site (t, options, handler = ({ params }) => params['*']) {
    const app = await createApp(t)
    if (source === '@fastify/static') await app.register(fastifyStatic, { root, serve: false })
    const writer = file(source === '@fastify/static' ? options : { root, ...options })
    app.setNotFoundHandler((_request, reply) => reply.code(404).send("the app's 404"))
    app.route({ method: ['GET', 'POST'], url: '/*', writer, handler })
    return { app, get: (path, headers, method) => request(app, path, { headers, method }) }
  }

  t.test(`from ${source}, a navigation to a missing path gets the fallback, and nothing else does`, async (t) => {
    const { get } = await site(t, { fallback: 'index.html' })
    const vary = 'Accept, Sec-Fetch-Mode, Sec-Fetch-Dest'
    for (const path of ['/orders/17', '/users/j.doe', '/assets', '/about.html/x']) {
      t.match(await get(path, NAVIGATION), { status: 200, body: PAGE, headers: { 'content-type': /^text\/html/, vary } }, path)
    }
    t.equal((await get('/orders', { 'sec-fetch-mode': 'navigate', 'sec-fetch-dest': 'iframe' })).body, PAGE)
    t.equal((await get('/orders', NAVIGATION, 'HEAD')).status, 200)
    t.equal((await get('/orders', { ...NAVIGATION, 'if-none-match': (await get('/')).headers.etag })).status, 304)
    t.match(await get('/about.html', NAVIGATION), { body: 'about', headers: { vary: undefined } })

    const others = [{}, { accept: '*/*' }, { accept: 'image/*,*/*' }, { accept: 'text/html;q=0, */*' }, { ...NAVIGATION, 'sec-fetch-dest': 'empty' }]
    for (const headers of others) t.hasStrict(await get('/assets/old.js', headers), { status: 404, body: "the app's 404", headers: { vary } })
    t.equal((await get('/orders', NAVIGATION, 'POST')).status, 404)
    t.strictSame([(await get('/a/../b', NAVIGATION)).status, (await get('/a/../b')).status], [200, 403])
    t.equal((await (await site(t, { fallback: 'gone.html' })).get('/orders', NAVIGATION)).status, 404, 'nor when the fallback is missing too')
  })

  t.test(`from ${source}, extensions complete a path, and cacheControl gets the path that is served`, async (t) => {
    const { get } = await site(t, { extensions: ['html', '.htm'], fallback: '/index.html', cacheControl: (path) => `x="${path}"` })
    const served = {
      '/about': 'about.html',
      '/notes': 'notes.htm',
      '/guide': 'guide/index.html',
      '/guide/': 'guide/index.html',
      '/': 'index.html',
      '/assets/app.1f3a.js': 'assets/app.1f3a.js',
      '/assets/gone': 'index.html',
      '/about/': 'index.html'
    }
    for (const [path, name] of Object.entries(served)) t.equal((await get(path, NAVIGATION)).headers['cache-control'], `x="${name}"`, path)
    t.match(await get('/about'), { body: 'about', headers: { 'content-type': /^text\/html/ } })
  })

  t.test(`from ${source}, a cacheControl function may decline, and a wrong result is a coded 500`, async (t) => {
    let result
    const { get } = await site(t, { cacheControl: () => result() })
    for (const [given, sent] of [[false, undefined], [undefined, 'no-cache']]) {
      result = () => given
      t.equal((await get('/')).headers['cache-control'], sent)
    }
    for (result of [() => 3600, () => 'a\r\nb', async () => { throw new Error('late') }]) {
      t.match((await get('/')).json(), { code: 'FST_RESPOND_INVALID_OPTION', message: /"cacheControl" must give a header value/ })
    }
  })

  t.test(`from ${source}, the value's download or inline goes before the option's`, async (t) => {
    const own = "filename=e.pdf; filename*=UTF-8''%C3%A9.pdf"
    const cases = [
      [{ inline: true }, {}, `inline; ${own}`],
      [{ inline: 'a.pdf' }, {}, 'inline; filename=a.pdf'],
      [{ inline: true }, { inline: false }, undefined],
      [{ download: true }, { inline: 'b.pdf' }, 'inline; filename=b.pdf'],
      [{ inline: true }, { download: 'b.pdf' }, 'attachment; filename=b.pdf'],
      [{}, { download: '' }, `attachment; ${own}`],
      [{ download: ({ method }) => `${method}.pdf` }, {}, 'attachment; filename=GET.pdf'],
      [{ download: () => false, inline: true }, {}, `inline; ${own}`]
    ]
    for (const [options, value, sent] of cases) {
      const { get } = await site(t, options, () => ({ path: 'sub/é.pdf', ...value }))
      t.equal((await get('/')).headers['content-disposition'], sent)
    }
    const { get } = await site(t, {}, () => ({ path: 'sub/é.pdf', inline: 1 }))
    t.match((await get('/')).json(), { code: 'FST_RESPOND_INVALID_VALUE', message: /"inline" to be a file name/ })
  })

  t.test(`from ${source}, Chromium reloads a deep link, and sees a missing asset as missing`, inBrowser, async (t) => {
    const { app } = await site(t, { fallback: 'index.html' })
    const page = await (await launch(t)).newPage()
    await page.goto(await urlOf(app))
    await page.evaluate("history.pushState(null, '', '/orders/17')")
    await page.reload()
    t.equal(await page.textContent('h1'), '/orders/17')

    const missing = page.waitForResponse(/old\.js$/)
    await page.evaluate("document.body.append(Object.assign(document.createElement('script'), { src: '/assets/old.js' }))")
    t.equal((await missing).status(), 404)
    t.equal(await page.evaluate("fetch('/api/gone').then(({ status }) => status)"), 404)
  })
}

t.test('a name without an extension has no known type, whatever it is called', async (t) => {
  const { get } = await serveFiles(t, { html: '<script></script>', 'sub/svg': '', 'a.html/b': '', 'A.HTML': '' })
  for (const name of ['html', 'sub/svg', 'a.html/b']) t.equal((await get(name)).headers['content-type'], 'application/octet-stream', name)
  t.equal((await get('A.HTML')).headers['content-type'], 'text/html; charset=utf-8')
})

t.test('a page beside a folder of its name is found by its extension, and is not redirected', async (t) => {
  const { app } = await serveFiles(t, { 'blog.html': 'blog', 'blog/one.html': 'one', 'v1.2.html': 'notes' }, { extensions: ['html'], redirect: true })
  const bodies = await Promise.all(['blog', 'blog/one', 'v1.2'].map(async (path) => (await request(app, `/url/${path}`)).body))
  t.strictSame(bodies, ['blog', 'one', 'notes'])
})

t.test('a fallback that is missing is warned of at boot, and wrong options are refused', async (t) => {
  const app = await createApp(t)
  app.get('/*', { writer: file({ root, fallback: 'gone.html' }) }, () => '')
  await app.ready()
  t.match(app.problems(), [{ code: 'FST_RESPOND_INVALID_OPTION', msg: /GET \/\*: "fallback" names gone\.html/ }])
  t.equal(app.problems().length, 1)

  const warnings = t.capture(process, 'emitWarning')
  const withoutLogger = await createApp(t, {}, { logger: false })
  await withoutLogger.get('/*', { writer: file({ root, fallback: 'gone.html' }) }, () => '').ready()
  t.match(warnings.args(), [[/"fallback" names gone\.html/]])

  const wrong = [{ fallback: '../a' }, { fallback: 'a/../b' }, { fallback: '' }, { extensions: 'html' }, { extensions: ['a/b'] }, { inline: 1 }, { cache: { revalidateMs: -1 } }]
  for (const options of wrong) {
    t.throws(() => file({ root, ...options }), { code: 'FST_RESPOND_INVALID_OPTION', message: new RegExp(`"${Object.keys(options)}.*must be`) })
  }
})
