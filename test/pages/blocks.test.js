import { Eta } from 'eta'
import { template } from 'fastify-respond'
import Handlebars from 'handlebars'
import t from 'tap'
import { request, sleep } from '../support/app.js'
import { appWithViews } from '../support/views.js'

const HTMX = { headers: { 'hx-request': 'true' } }
const FILES = {
  'site.eta': "<title><%~ block('title', () => { %>Site<% }) %></title><%~ include('head') %>(<%~ it.body %>)",
  'head.eta': "<%~ block('head') %>",
  'section.eta': "<% block('head', () => { %>section<% }) %><%~ block('title') %>[<%~ it.body %>]",
  'plain.eta': 'plain',
  'filling.eta': "<% block('title', () => { %><%= it.name %><% }) %>body",
  'printing.eta': "<h1><%~ block('title', () => output('Tea')) %></h1>",
  'waiting.eta': "<% await blockAsync('title', async () => { %><%= await it.later() %><% }) %><%= await it.later() %>",
  'nested.eta': "<% layout('section') %><% block('title', () => { %>Tea<% }) %>body",
  'with-partial.eta': "<%~ include('printing') %>",
  'search.eta': "<form></form><% if (it.name) { %><% block('results', () => { %><li><%= it.name %></li><% }) %><% } %>"
}

for (const [name, eta] of [['Eta', undefined], ['an Eta with a plugin', new Eta({ plugins: [{ processFnString: (code) => code }] })]]) {
  const views = { layout: 'site', engine: { eta }, production: true }

  t.test(`${name}: a page's blocks reach the layout`, async (t) => {
    const { render } = await appWithViews(t, FILES, views)
    t.equal(await render('plain'), '<title>Site</title>(plain)')
    t.equal(await render('filling', { name: '<Tea>' }), '<title>&lt;Tea&gt;</title>(body)')
    t.equal(await render('printing'), '<title>Tea</title>(<h1>Tea</h1>)')
    t.equal(await render('waiting', { later: () => sleep(1, 'Tea') }), '<title>Tea</title>(Tea)')
    t.equal(await render('nested'), '<title>Tea</title>section(Tea[body])', 'also through a layout that the page names, which adds its own')
    t.equal(await render('filling', { name: 'Tea' }, 'section'), 'Tea[body]')
    t.equal(await render('with-partial'), '<title>Site</title>(<h1>Tea</h1>)', "as in Eta, a partial's blocks stay with it")
  })

  t.test(`${name}: a fragment may be one block of the page`, async (t) => {
    const app = await appWithViews(t, FILES, views)
    app.get('/search', { writer: template('search', { fragment: { block: 'results' } }) }, ({ query }) => ({ ...query }))
    for (const page of ['nested', 'with-partial']) app.get(`/${page}`, { writer: template(page, { fragment: { block: 'title' } }) }, () => ({}))
    t.equal((await request(app, '/search?name=<')).body, '<title>Site</title>(<form></form>)')
    t.equal((await request(app, '/search?name=<', HTMX)).body, '<li>&lt;</li>')
    for (const path of ['/nested', '/with-partial']) t.equal((await request(app, path, HTMX)).body, 'Tea', path)
    t.match((await request(app, '/search', HTMX)).json(), { statusCode: 500, code: 'FST_RESPOND_TEMPLATE_BLOCK', message: '"results"' })
  })

  t.test(`${name}: requests that render at once never see each other's blocks or data`, async (t) => {
    const app = await appWithViews(t, FILES, views)
    app.get('/:id', { writer: template(({ id }) => id % 3 === 0 ? 'plain' : 'waiting', { fragment: { block: 'title' } }) },
      ({ params: { id } }) => ({ id, later: () => sleep(id * 7 % 20, id) }))
    const ids = Array.from({ length: 60 }, (_, id) => id)
    const bodies = await Promise.all(ids.map(async (id) => (await request(app, `/${id}`, id % 3 === 1 ? HTMX : {})).body))
    t.strictSame(bodies, ids.map((id) => ['<title>Site</title>(plain)', `${id}`, `<title>${id}</title>(${id})`][id % 3]))
  })
}

t.test('a fragment by block stops the boot under another engine', async (t) => {
  const app = await appWithViews(t, { 'page.hbs': '' }, { engine: { handlebars: Handlebars } })
  await t.rejects(app.get('/', { writer: template('page', { fragment: { block: 'a' } }) }, () => ({})).ready(), /only with Eta/)
})
