import { Readable } from 'node:stream'
import helmet from '@fastify/helmet'
import view from '@fastify/view'
import { Eta } from 'eta'
import { codec, csv, json, Problem, problemDetails, template, xml } from 'fastify-respond'
import t from 'tap'
import { bareApp, BROWSER, createApp, folder, httpError, request, sleep, slowOnSend, streamOf, until, urlOf } from '../support/app.js'
import { inBrowser, launch } from '../support/browser.js'

const root = folder(t, {
  'layout.eta': '[<%~ it.body %>]',
  'error.eta': '<%= it.status %> <%= it.title %>: <%= it.detail %> for <%= it.user %>',
  'broken.eta': '<%= it.missing.member %>'
})
const browse = (app, path, options) => request(app, path, { headers: BROWSER, ...options })
const typeOf = ({ headers }) => headers['content-type'].split(';')[0]
const [JSON_TYPE, XML_TYPE, HTML_TYPE] = ['application/problem+json', 'application/problem+xml', 'text/html']

async function failingApp (t, options, serverOptions) {
  const app = await createApp(t, { writer: [json(), xml(), csv()], formatParam: 'format', views: { root, layout: 'layout' } }, serverOptions)
  app.setErrorHandler(problemDetails(options)).setNotFoundHandler(() => { throw new Problem({ status: 404 }) })
  app.get('/gone', () => { throw Object.assign(httpError(410, 'No <order>'), { headers: { 'retry-after': '5' } }) })
  app.get('/crash', async () => { throw new Error('password=1') })
  return app
}

t.test('a browser that meets a 404 or a 500 gets a page, and a program its problem', async (t) => {
  const app = await failingApp(t, { html: true })
  t.match(await browse(app, '/nowhere'), { status: 404, headers: { 'content-type': 'text/html; charset=utf-8', vary: 'Accept' }, body: '<h1>Not Found</h1>' })
  t.match(await browse(app, '/gone'), { status: 410, headers: { 'retry-after': '5' }, body: '<p>No &lt;order&gt;</p>' })
  const crash = await browse(app, '/crash')
  t.match(crash, { status: 500, body: '<h1>Internal Server Error</h1>' })
  t.notMatch(crash.body, /password|undefined/)
  t.strictSame(app.problems().map(({ err }) => err.message), ['password=1'])
  t.match(await browse(app, '/nowhere', { method: 'HEAD' }), { status: 404, body: /^$/, headers: { 'content-type': HTML_TYPE } })

  const types = { '*/*': JSON_TYPE, 'application/json, text/html': JSON_TYPE, 'image/avif,image/*,*/*;q=0.8': JSON_TYPE, 'text/xml': XML_TYPE, 'text/html': HTML_TYPE }
  for (const [accept, type] of Object.entries(types)) t.equal(typeOf(await request(app, '/nowhere', { headers: { accept } })), type, accept)
})

t.test('the built-in page lists failed fields, and keeps any member as text', async (t) => {
  const app = await failingApp(t, { html: true })
  const querystring = { type: 'object', properties: { 'post <code>/é': { type: 'integer' } } }
  app.get('/form', { schema: { querystring } }, () => ({}))
  app.get('/odd', () => { throw new Problem({ status: 409, title: '</title><b>', detail: { a: 1 }, errors: ['<i>', null, { pointer: '#/%', detail: 'odd' }] }) })
  t.match((await browse(app, `/form?${encodeURIComponent('post <code>/é')}=x`)).body, '<li><b>post &lt;code&gt;/é</b>: must be integer</li>')
  const { body } = await browse(app, '/odd')
  t.match(body, /<title>&lt;\/title&gt;&lt;b&gt;<\/title>.*<li>&lt;i&gt;<\/li>\s*<li><b>%<\/b>: odd<\/li>/s)
  t.notMatch(body, 'object')
})

t.test('a template gets the members of the JSON and no more, with the locals and the layout', async (t) => {
  const app = await failingApp(t, { html: template('error', { fragment: true }) })
  app.addHook('onRequest', async (_request, reply) => { reply.locals.user = 'admin' })
  const owner = { hash: 'secret', toJSON: () => ({ id: 1 }) }
  const errorHandler = problemDetails({ html: { write: (members) => JSON.stringify([Object.keys(members), Object.keys(members.owner)]) } })
  app.get('/members', { errorHandler }, () => { throw new Problem({ status: 409, owner, cause: new Error('secret') }) })
  t.match(await browse(app, '/gone'), { status: 410, body: /^\[410 Gone: No &lt;order&gt; for admin\]$/ })
  t.match((await browse(app, '/gone', { headers: { ...BROWSER, 'turbo-frame': 'a' } })).body, /^410/)
  const members = await browse(app, '/members')
  t.strictSame([typeOf(members), members.json()], [HTML_TYPE, [['type', 'title', 'status', 'owner'], ['id']]])
})

t.test('when the page fails, the usual problem goes out under its own status', async (t) => {
  const endless = Readable.from(function * () { while (true) yield 'x'.repeat(1000) }())
  const writers = {
    missing: template('missing'),
    broken: template('broken'),
    'no body': { write () {} },
    meddling: { write (_value, { reply }) { reply.code(200).header('content-encoding', 'gzip'); throw httpError(403, 'page') } },
    'a failing stream': { async * write () { yield '<h1>'; await sleep(5); throw new Error('page') } },
    'an endless stream': { write: () => endless }
  }
  for (const [name, html] of Object.entries(writers)) {
    const app = await failingApp(t, { html })
    const response = await browse(app, '/gone')
    t.match(response, { status: 410, headers: { 'content-type': JSON_TYPE, 'content-encoding': undefined, 'retry-after': '5' } }, name)
    t.equal(response.json().detail, 'No <order>')
    t.match(app.problems(), { length: 1, 0: { msg: 'GET /gone: the error page failed' } })
  }
  await until(() => endless.destroyed)
})

t.test('a page may be a stream, bytes or data', async (t) => {
  const writers = [
    { write: ({ title }) => streamOf(['<h1>', Buffer.from(title)]) },
    { write: async ({ title }) => Buffer.from(`<h1>${title}`) },
    codec({ mediaTypes: ['text/html'], encode: ({ title }) => `<h1>${title}` })
  ]
  for (const html of writers) t.match(await browse(await failingApp(t, { html }), '/gone'), { status: 410, body: /^<h1>Gone$/ })
})

t.test('a slow page is not overtaken, however the request failed', async (t) => {
  const app = await failingApp(t, { html: { write: ({ title }) => sleep(30, title) } })
  const failures = {
    thrown: async () => { throw httpError(409) },
    unreturned: async (_request, reply) => { reply.respond(Promise.reject(httpError(409))); await sleep(10) },
    sent: async (_request, reply) => { reply.send(httpError(409)) },
    writer: (_request, reply) => reply.respond({}, { writer: { write () { throw httpError(409) } } })
  }
  for (const [name, handler] of Object.entries(failures)) {
    app.get(`/with/${name}`, { onSend: slowOnSend }, handler)
    app.get(`/without/${name}`, { writer: false }, handler)
  }
  for (const path of Object.keys(failures).flatMap((name) => [`/with/${name}`, `/without/${name}`])) {
    t.match(await browse(app, path), { status: 409, body: /^Conflict$/ }, path)
  }
  t.strictSame(app.problems(), [])
})

t.test('pages need no plugin, and serve as frameworkErrors too', async (t) => {
  const bare = bareApp(t, { frameworkErrors: problemDetails({ html: true }) })
  await bare.register(view, { engine: { eta: new Eta() }, root })
  bare.get('/:id', { errorHandler: problemDetails({ html: template('error') }) }, () => { throw httpError(410, 'no') })
  t.match(await browse(bare, '/1'), { status: 410, body: /^410 Gone: no/ })
  const app = await failingApp(t, {}, { frameworkErrors: problemDetails({ html: true }) })
  app.get('/:id', () => 1)
  for (const each of [bare, app]) t.match(await browse(each, '/%E0?format=csv'), { status: 400, body: '<h1>Bad Request</h1>' })
})

t.test('the format parameter counts for errors, ahead of Accept', async (t) => {
  const app = await failingApp(t, { html: true })
  const schema = { params: { type: 'object', properties: { id: { type: 'integer' } } } }
  app.get('/feed/:id', { schema, writer: [json(), { ...xml({ mediaType: 'application/atom+xml' }), format: 'atom' }] }, () => ({}))
  const types = {
    '/gone?format=xml': XML_TYPE, '/nowhere?format=xml': XML_TYPE, '/gone?format=json': JSON_TYPE, '/feed/x?format=atom': XML_TYPE, '/gone?format=csv': HTML_TYPE, '/gone?format=constructor': HTML_TYPE
  }
  for (const [path, type] of Object.entries(types)) t.equal(typeOf(await browse(app, path)), type, path)
  t.equal(typeOf(await request(app, '/nowhere?format=html')), HTML_TYPE)
  t.equal(typeOf(await request(await failingApp(t), '/nowhere?format=html')), JSON_TYPE, 'no page is on offer')
  const plain = (await createApp(t)).setErrorHandler(problemDetails()).get('/', () => { throw httpError(410) })
  t.equal(typeOf(await request(plain, '/?format=xml')), JSON_TYPE, 'formatParam is off')
})

t.test('prefer decides only where the request does not', async (t) => {
  const app = await failingApp(t, { prefer: 'xml' })
  const types = { '*/*': XML_TYPE, 'text/csv': XML_TYPE, 'application/json, application/xml': XML_TYPE, [BROWSER.accept]: XML_TYPE, 'application/json': JSON_TYPE }
  for (const [accept, type] of Object.entries(types)) t.equal(typeOf(await request(app, '/gone', { headers: { accept } })), type, accept)
  t.strictSame([typeOf(await request(app, '/gone')), typeOf(await request(app, '/gone?format=json'))], [XML_TYPE, JSON_TYPE])
})

t.test('a wrong option fails at once', async (t) => {
  t.throws(() => problemDetails({ prefer: 'html' }), { message: /"prefer" must be one of 'json', 'xml'/ })
  t.throws(() => problemDetails({ html: 'error' }), { code: 'FST_RESPOND_INVALID_WRITER', message: /^problemDetails\(\), "html": the writer is 'error'/ })
})

t.test("the built-in page keeps its style under helmet's policies, and fits a phone", inBrowser, async (t) => {
  const page = await (await launch(t)).newPage({ viewport: { width: 320, height: 568 } })
  const violations = []
  page.on('console', (message) => /Content Security Policy/.test(message.text()) && violations.push(message.text()))
  for (const options of [{}, { enableCSPNonces: true }]) {
    const app = await createApp(t)
    await app.register(helmet, options)
    app.setErrorHandler(problemDetails({ html: true })).get('/', () => { throw httpError(404, 'x'.repeat(300)) })
    await page.goto(await urlOf(app))
    t.strictSame(await page.evaluate('[getComputedStyle(document.body).display, document.documentElement.scrollWidth]'), ['grid', 320])
  }
  t.strictSame(violations, [])
})
