import { writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import view from '@fastify/view'
import { Eta } from 'eta'
import respond, { json, template } from 'fastify-respond'
import Handlebars from 'handlebars'
import t from 'tap'
import { bareApp, createApp, folder, httpError, request, sleep } from '../support/app.js'

const bodyOf = async (app, path = '/') => (await request(app, path)).body

async function appWithViews (t, files, views = {}) {
  const root = folder(t, files)
  return Object.assign(await createApp(t, { views: { root, ...views } }), { root })
}

t.test('a template gets the value over reply.locals, escaped; an array or a primitive is data', async (t) => {
  const app = await appWithViews(t, { 'page.eta': '<%= it.site %>,<%= it.user %>,<%= it.data %>' }, { defaultContext: { site: 'site' } })
  app.addHook('onRequest', async (request, reply) => { if (request.url !== '/number') reply.locals.user = 'local' })
  const values = { object: { user: '<b>"&', data: 1 }, array: [1, 2], number: 0, set: new Set() }
  app.get('/:kind', { writer: template('page') }, ({ params }) => values[params.kind])
  t.equal(await bodyOf(app, '/object'), 'site,&lt;b&gt;&quot;&amp;,1')
  t.equal(await bodyOf(app, '/array'), 'site,local,1,2')
  t.equal(await bodyOf(app, '/set'), 'site,local,[object Set]')
  t.equal(await bodyOf(app, '/number'), 'site,undefined,0', "one request's locals are not the next one's")
})

t.test('the default layout, no layout and another layout', async (t) => {
  const app = await appWithViews(t, { 'page.eta': 'page', 'main.eta': 'main(<%= it.title %> <%~ it.body %>)', 'admin.eta': 'admin(<%~ it.body %>)' }, { layout: 'main' })
  for (const layout of [undefined, false, 'admin']) app.get(`/${layout}`, { writer: template('page', { layout }) }, () => ({ title: 'T' }))
  t.strictSame([await bodyOf(app, '/undefined'), await bodyOf(app, '/false'), await bodyOf(app, '/admin')], ['main(T page)', 'page', 'admin(page)'])
})

t.test("includes, Eta's own layouts, await, a name chosen from the value, and a media type", async (t) => {
  const app = await appWithViews(t, {
    'shop/page.eta': "<% layout('../frame') %><%~ include('./row', { n: 1 }) %>,<%~ await includeAsync('/slow') %>",
    'shop/row.eta': 'row <%= it.n %>',
    'slow.eta': '<%= await it.load() %>',
    'frame.eta': '[<%~ it.body %>]',
    'badge.eta': '<svg/>'
  })
  app.get('/', { writer: template((value) => value.view) }, () => ({ view: 'shop/page', load: () => sleep(1, 'loaded') }))
  app.get('/badge', { writer: [json(), template('badge', { mediaType: 'image/svg+xml' })] }, () => ({}))
  t.equal(await bodyOf(app), '[row 1,loaded]')
  t.match(await request(app, '/badge', { headers: { accept: 'image/*' } }), { body: '<svg/>', headers: { 'content-type': /^image\/svg\+xml/ } })
})

t.test('a missing or broken template or layout stops the boot', async (t) => {
  const files = { 'broken.eta': '<% if ( %>', 'unclosed.eta': '<%= it.a', 'page.eta': '' }
  const writers = { gone: template('gone'), broken: template('broken'), unclosed: template('unclosed'), frame: template(() => 'page', { layout: 'frame' }) }
  for (const [name, writer] of Object.entries(writers)) {
    const own = bareApp(t).register(view, { engine: { eta: new Eta() }, root: folder(t, files) })
    for (const app of [await appWithViews(t, files), await own.register(respond)]) {
      await t.rejects(app.get('/a', { writer }, () => ({})).ready(), { code: 'FST_RESPOND_PREPARE_FAILED', message: new RegExp(`^GET /a: .*"${name}.*missing or broken`) })
    }
  }
  await t.rejects((await createApp(t)).get('/', { writer: template('page') }, () => ({})).ready(), /There is no view engine/)
})

t.test('a template that throws is one 500, with no source or path', async (t) => {
  const app = await appWithViews(t, { 'page.eta': '<%= it.secretSource.x %>', 'guarded.eta': '<%= it.guard() %>' })
  let errors = 0
  app.addHook('onError', async () => { errors++; await sleep(10) })
  app.get('/', { writer: template('page') }, async () => ({}))
  app.get('/guarded', { writer: template('guarded') }, () => ({ guard () { throw httpError(403) } }))
  const response = await request(app, '/')
  t.match(response, { status: 500, body: /FST_RESPOND_TEMPLATE_FAILED/ })
  t.notMatch(response.body, new RegExp(`secretSource|${basename(app.root)}`))
  t.equal(errors, 1)
  t.match(app.problems(), { length: 1, 0: { err: { template: 'page', message: /Cannot read properties/ } } }, 'the log has the cause')
  t.equal((await request(app, '/guarded')).status, 403)
})

t.test('a name never leaves the root', async (t) => {
  const parent = folder(t, { 'secret.eta': 'SECRET', 'views-old/a.eta': 'SECRET', 'views/page.eta': 'page' })
  const app = await createApp(t, { views: { root: join(parent, 'views') } })
  app.get('/', { writer: template((name) => name) }, ({ query }) => query.name)
  for (const name of ['../secret', 'a/../../secret', '..\\secret', '../views-old/a', join(parent, 'secret'), 'page\0', '']) {
    t.match(await request(app, `/?name=${encodeURIComponent(name)}`), { status: 500, body: /FST_RESPOND_TEMPLATE_NAME/ })
  }
})

t.test('an edit shows on the next request, except in production', async (t) => {
  for (const [production, expected] of [[false, 'new(new new)'], [true, 'old(old old)']]) {
    const files = (word) => ({ 'page.eta': `${word} <%~ include('part') %>`, 'part.eta': word, 'main.eta': `${word}(<%~ it.body %>)` })
    const app = await appWithViews(t, files('old'), { production, layout: 'main' })
    app.get('/', { writer: template('page') }, () => ({}))
    await bodyOf(app)
    for (const [name, source] of Object.entries(files('new'))) writeFileSync(join(app.root, name), source)
    t.equal(await bodyOf(app), expected)
  }
})

t.test('each scope may have its own root, even with one engine', async (t) => {
  const engine = { eta: new Eta({ tags: ['{{', '}}'] }) }
  const viewsOf = (word) => ({ engine, production: true, root: folder(t, { 'page.eta': "{{~ await includeAsync('part') }}", 'part.eta': `{{= await it.wait }}${word}` }) })
  const app = await createApp(t, { views: viewsOf('outer') })
  const route = (scope) => scope.get('/', { writer: template('page') }, () => ({ wait: sleep(5, '') }))
  route(app)
  await app.register(async (scope) => {
    await scope.register(respond, { views: viewsOf('inner') })
    route(scope)
  }, { prefix: '/inner' })
  await app.ready()
  await bodyOf(app)
  t.strictSame(await Promise.all(['/', '/inner', '/', '/inner'].map((path) => bodyOf(app, path))), ['outer', 'inner', 'outer', 'inner'])
})

t.test('a template saved with a BOM, CRLF or UTF-16 gives the same page; other encodings are named', async (t) => {
  const source = '<p>\n<% if (true) { %>\né\n<% } %>\n</p>'
  const wide = Buffer.from(`\uFEFF${source}`, 'utf16le')
  const readable = { bom: `\uFEFF${source}`, crlf: source.replaceAll('\n', '\r\n'), le: wide, be: Buffer.from(wide).swap16() }
  const unreadable = { latin: [Buffer.from(source, 'latin1'), /Windows-1252/], bare: [Buffer.from('<p>', 'utf16le'), /UTF-16/] }
  const app = await appWithViews(t, Object.fromEntries(Object.entries({ ...readable, ...unreadable }).map(([name, content]) => [`${name}.eta`, [content].flat()[0]])))
  app.get('/:name', { writer: template((name) => name) }, ({ params }) => params.name)
  for (const name of Object.keys(readable)) t.equal((await bodyOf(app, `/${name}`)).replaceAll('\r', ''), '<p>\né\n</p>', name)
  for (const [name, [, body]] of Object.entries(unreadable)) t.match(await request(app, `/${name}`), { status: 500, body }, name)
})

t.test('Handlebars serves too, with layouts', async (t) => {
  const files = { 'page.hbs': '\uFEFF{{word}}', 'main.hbs': '[{{{body}}}]', 'wide.hbs': Buffer.from('\uFEFFpage', 'utf16le') }
  const app = await appWithViews(t, files, { engine: { handlebars: Handlebars }, layout: 'main' })
  app.get('/', { writer: template('page') }, () => ({ word: '<b>' }))
  app.get('/wide', { writer: template('wide') }, () => ({}))
  t.equal(await bodyOf(app), '[&lt;b&gt;]')
  t.match(await request(app, '/wide'), { status: 500, body: /saved as UTF-16/ })
})

for (const order of ['before', 'after']) {
  t.test(`the app's own @fastify/view, registered ${order} the plugin, works beside views and in place of it`, async (t) => {
    for (const hasViews of [true, false]) {
      const app = bareApp(t)
      const pageOf = (word) => folder(t, { 'page.eta': `${word} <%= it.user %>`, 'frame.eta': '[<%~ it.body %>]' })
      const plugins = [[view, { engine: { eta: new Eta() }, root: pageOf('theirs'), production: true }], [respond, hasViews ? { views: { root: pageOf('ours'), production: true } } : {}]]
      for (const [plugin, options] of order === 'before' ? plugins : plugins.reverse()) await app.register(plugin, options)
      app.addHook('preHandler', async (_request, reply) => { reply.locals.user = 'local' })
      app.get('/view', (_request, reply) => reply.view('page'))
      app.get('/writer', { writer: template('page', { layout: 'frame' }) }, () => ({}))
      t.strictSame([await bodyOf(app, '/view'), await bodyOf(app, '/writer'), await bodyOf(app, '/view')], ['theirs local', hasViews ? '[ours local]' : '[theirs local]', 'theirs local'])
    }
  })
}

t.test("views takes @fastify/view's options, and refuses wrong ones at boot", async (t) => {
  const app = await appWithViews(t, { 'page.html': 'page' }, { charset: 'utf-8', propertyName: 'render', asyncPropertyName: 'renderAsync', viewExt: 'html' })
  t.equal(await bodyOf(app.get('/', { writer: template('page') }, () => ({}))), 'page')
  for (const views of [{ engine: { eta: Eta } }, { engine: { unknown: {} } }, { charset: 'latin1' }]) await t.rejects(appWithViews(t, {}, views), { code: 'FST_RESPOND_INVALID_OPTION' })
})

class Entity {
  #fields
  reads = []
  constructor (fields) { this.#fields = fields }
  get (name) { return this.reads.push(name) && this.#fields[name] }
}

class Product extends Entity {
  get name () { return this.get('name') }
  get supplier () { throw new Error('not loaded') }
  get reviews () { return Promise.reject(new Error(this.get('reviews'))) }
  label (currency = '€') { return currency + this.get('price') }
  path () { return 'a method' }
}

t.test('a template sees getters and methods, with private fields behind them, in layouts and includes too', async (t) => {
  const app = await appWithViews(t, {
    'page.eta': "<%= it.name %>,<%= it.label('$') %>,<%= it.path %>,<%~ include('part') %>,<%~ include('part', { name: 'given' }) %>",
    'part.eta': '<%= it.name %>',
    'layout.eta': '<%= it.name %>(<%~ it.body %>)',
    'broken.eta': '<%= it.supplier %>'
  }, { layout: 'layout', defaultContext: { name: 'default' } })
  app.addHook('onRequest', async (_request, reply) => { reply.locals = { name: 'local', path: '/here' } })
  const product = new Product({ name: '<Tea>', price: 4 })
  app.get('/:page', { writer: template(() => 'page') }, () => product)
  app.get('/broken', { writer: template('broken') }, () => product)
  t.equal(await bodyOf(app, '/page'), '&lt;Tea&gt;(&lt;Tea&gt;,$4,/here,&lt;Tea&gt;,given)')
  t.notOk(product.reads.includes('reviews'), 'a getter that the page does not show never runs')
  t.equal((await request(app, '/broken')).json().code, 'FST_RESPOND_TEMPLATE_FAILED')
})

t.test('so does a template that is included with a record, beside the getters of the page', async (t) => {
  const app = await appWithViews(t, {
    'page.eta': "<% for (const item of it.items) { %><%~ include('row', item) %><%~ await includeAsync('row', item) %><% } %>",
    'row.eta': "<%= it.name %>,<%= it.label() %>,<%= it.owner %>,<%~ include('cell') %>;",
    'cell.eta': '<%= it.name %>'
  })
  const tea = new Product({ name: 'Tea', price: 4 })
  class Basket extends Product {
    get owner () { return 'admin' }
    get items () { return [tea] }
  }
  app.get('/', { writer: template('page') }, () => new Basket({ name: 'Basket', price: 9 }))
  t.equal(await bodyOf(app), 'Tea,€4,admin,Tea;'.repeat(2))
  t.notOk(tea.reads.includes('reviews'))
})

t.test("so does a template of another engine, or of the app's own @fastify/view", async (t) => {
  const files = { 'page.hbs': '{{name}},{{label}}', 'broken.hbs': '{{supplier}}', 'page.eta': '<%= it.name %>,<%= it.label %>', 'broken.eta': '<%= it.supplier.name %>' }
  const configured = await appWithViews(t, files, { engine: { handlebars: Handlebars } })
  const borrowed = await createApp(t)
  await borrowed.register(view, { engine: { eta: new Eta() }, root: configured.root })
  for (const app of [configured, borrowed]) {
    for (const page of ['page', 'broken']) {
      app.get(`/${page}`, { writer: template(page) }, () => Object.defineProperty(new Product({ name: 'Tea' }), 'label', { get: () => 'hidden' }))
    }
    t.equal(await bodyOf(app, '/page'), 'Tea,hidden')
    t.equal((await request(app, '/broken')).json().code, 'FST_RESPOND_TEMPLATE_FAILED')
  }
})
