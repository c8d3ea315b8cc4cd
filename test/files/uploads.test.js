import fastifyStatic from '@fastify/static'
import { blob, file } from 'fastify-respond'
import t from 'tap'
import { createApp, folder, request, urlOf } from '../support/app.js'
import { inBrowser, launch } from '../support/browser.js'

const SCRIPT = '<script>document.documentElement.setAttribute("data-ran", "yes")</script>'
const FILES = {
  'a.html': `<p>Hello</p>${SCRIPT}`,
  'a.svg': `<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"><rect width="7" height="7"/>${SCRIPT}</svg>`,
  'a.xml': '<a/>',
  'a.png': Buffer.from('iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==', 'base64'),
  'a.pdf': '%PDF',
  'a.bin': 'bytes',
  '8f3a9c': 'bytes'
}
const root = folder(t, FILES)
const source = (more) => ({ size: 5, open: () => Buffer.from('bytes'), ...more })

async function serve (t) {
  const app = await createApp(t)
  await app.register(fastifyStatic, { root, serve: false })
  app.addHook('onRequest', async ({ query }, reply) => { if (query.policy) reply.header('content-security-policy', query.policy) })
  app.get('/trusted/:name', { writer: file({ root }) }, ({ params }) => params.name)
  app.get('/file/:name', { writer: file({ root, untrusted: true }) }, ({ params, query }, reply) => (query.type ? reply.type(query.type) : reply) && params.name)
  app.get('/static/:name', { writer: file({ untrusted: true }) }, ({ params }) => params.name)
  app.get('/blob/:name', { writer: blob({ untrusted: true }) }, ({ params: { name }, query }) =>
    ({ name, type: query.type, etag: '1', size: FILES[name].length, open: () => Buffer.from(FILES[name]) }))
  return app
}

t.test('an untrusted file is never sniffed, and gets a sandbox if its type can run scripts', async (t) => {
  const app = await serve(t)
  const headersOf = async (path, headers) => request(app, path, { headers })
    .then(({ status, headers }) => [status, headers['x-content-type-options'], headers['content-security-policy']])
  for (const way of ['file', 'static', 'blob']) {
    for (const name of Object.keys(FILES)) t.strictSame(await headersOf(`/${way}/${name}`), [200, 'nosniff', /html|svg|xml/.test(name) ? 'sandbox' : undefined], `${way} ${name}`)
    t.strictSame(await headersOf(`/${way}/a.svg?policy=img-src+*`, { 'if-none-match': '*' }), [304, 'nosniff', 'img-src *, sandbox'], "beside the app's policy")
  }
  for (const path of ['/file/a.png?type=text/html', '/blob/a.png?type=image/png;a=1,text/html']) t.equal((await headersOf(path))[2], 'sandbox', path)
  t.strictSame(await headersOf('/trusted/a.svg'), [200, undefined, undefined])
})

t.test('in Chromium, an untrusted SVG or HTML file runs no script, and a picture still shows', inBrowser, async (t) => {
  const app = await serve(t)
  app.get('/', (_request, reply) => reply.type('text/html').send('<img src="/file/a.png"><img src="/file/a.svg"><img src="/blob/a.png">'))
  const page = await (await launch(t)).newPage({ baseURL: await urlOf(app) })
  for (const name of ['a.html', 'a.svg']) {
    for (const way of ['trusted', 'file', 'blob']) {
      await page.goto(`/${way}/${name}`)
      t.equal(await page.locator(':root').getAttribute('data-ran'), way === 'trusted' ? 'yes' : null, `${way} ${name}`)
    }
  }
  await page.goto('/')
  t.strictSame(await page.evaluate(() => Array.from(document.images, ({ naturalWidth }) => naturalWidth)), [1, 7, 1])
})

t.test('a file with no known extension takes the type of its shown name, unless that can run scripts', async (t) => {
  const app = await createApp(t)
  const [PDF, BYTES] = ['application/pdf', 'application/octet-stream']
  const rows = [
    [file({ root }), { path: '8f3a9c', inline: 'invoice.pdf' }, PDF, 'inline; filename=invoice.pdf'],
    [file({ root, download: () => 'invoice.pdf' }), '8f3a9c', PDF, 'attachment; filename=invoice.pdf'],
    [file({ root }), { path: '8f3a9c', inline: 'page.html' }, BYTES],
    [file({ root }), { path: '8f3a9c', inline: 'logo.svg' }, BYTES],
    [file({ root }), { path: 'a.bin', inline: 'invoice.pdf' }, BYTES],
    [blob(), source({ name: 'a.pdf', download: true }), PDF, 'attachment; filename=a.pdf'],
    [blob({ download: true }), source({ inline: 'b.pdf' }), PDF, 'inline; filename=b.pdf'],
    [blob({ download: 'c.pdf' }), source({ download: null, inline: 3, type: BYTES }), BYTES, 'attachment; filename=c.pdf']
  ]
  for (const [index, [writer, value]] of rows.entries()) app.get(`/${index}`, { writer }, () => value)
  for (const [index, [, value, type, disposition]] of rows.entries()) {
    t.hasStrict((await request(app, `/${index}`)).headers, { 'content-type': type, ...disposition && { 'content-disposition': disposition } }, JSON.stringify(value))
  }
})
