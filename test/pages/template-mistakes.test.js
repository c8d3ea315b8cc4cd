import { basename } from 'node:path'
import { Eta } from 'eta'
import { template } from 'fastify-respond'
import t from 'tap'
import { httpError, request } from '../support/app.js'
import { appWithViews } from '../support/views.js'

async function boot (t, files, name) {
  const app = await appWithViews(t, files)
  return app.get('/', { writer: template(name) }, () => ({})).ready()
}

t.test('an include or a layout with a literal name is checked at boot, to any depth', async (t) => {
  const files = {
    'partials/row.eta': '',
    'pages/x.eta': "\n<%~ include('partials/row') %>",
    'deep.eta': '<%~ include("middle") %>',
    'middle.eta': '<% if (it.rarely) { %><%~ include(`gone`) %><% } %>',
    'framed.eta': "<% layout('broken') %>",
    'broken.eta': '<% if ( %>',
    'forgot.eta': "<%~ include('slow') %>",
    'slow.eta': '<%= await 1 %>',
    'outside.eta': "<%~ await includeAsync('../secret') %>"
  }
  const messages = {
    'pages/x': /pages\/x.eta:2 has include\('partials\/row'\).* write '\/partials\/row'/,
    deep: /deep.eta:1 .* middle.eta:1 has include\('gone'\)/,
    framed: /layout\('broken'\).*Bad template syntax/,
    forgot: /await includeAsync\('slow'\)/,
    outside: /not in the views directory/
  }
  for (const [name, message] of Object.entries(messages)) await t.rejects(boot(t, files, name), { code: 'FST_RESPOND_PREPARE_FAILED', message }, name)
})

t.test('what only looks like a missing include does not stop the boot', async (t) => {
  const sources = [
    "include('gone') <% /* include('gone') */ %><%= \"include('gone')\" %>",
    "<%= [].includes('gone') %><%= it.include?.('gone') %><%~ include(it.name + '/gone') %><%~ include('@loaded-later') %>",
    "<% try { output(include('optional')) } catch {} %>",
    "<% for (const include of []) include('gone') %>",
    "<% if (it.child) { %><%~ include('page', it.child) %><% } %>"
  ]
  for (const source of sources) await t.resolves(boot(t, { 'page.eta': source }, 'page'), source)
})

for (const [name, eta] of [['Eta', undefined], ['an Eta with debug and rmWhitespace', new Eta({ debug: true, rmWhitespace: true })]]) {
  t.test(`${name}: the log names the file that threw, and outside production its line; the client sees neither`, async (t) => {
    const partials = {
      value: ['a\r\n\r\n<%= it.no.value %>', 3],
      code: ['<% const a = 1 %>\n<% if (a) { %>\n<% for (const b of it.no.list) { %>\n<% } } %>', 3],
      long: ['<%\n  const a = 1\n  it.no.call()\n%>', 3],
      attribute: ['\n\n\n<a href="<%= it.no.url %>">', 4],
      callback: ['<% [1].forEach(() => { %>\n<%= 1 %>\n<%~ it.no.text %>\n<% }) %>', 3],
      waiting: ['<%= await 1 %>\n<%= await Promise.reject(new Error("no")) %>', 2]
    }
    const files = Object.fromEntries(Object.entries(partials).map(([file, [source]]) => [`parts/${file}.eta`, source]))
    for (const production of [false, true]) {
      const app = await appWithViews(t, { ...files, 'page.eta': "<%~ await includeAsync('parts/' + it.file) %>" }, { production, engine: { eta } })
      app.get('/:file', { writer: template('page') }, ({ params }) => params)
      for (const [file, [, line]] of Object.entries(partials)) {
        t.notMatch((await request(app, `/${file}`)).body, new RegExp(`parts|\\.eta|${basename(app.root)}`))
        t.equal(app.problems().at(-1).err.location, `parts/${file}.eta${production ? '' : `:${line}`}`)
      }
    }
  })

  t.test(`${name}: a helper's refusal keeps its status and message`, async (t) => {
    const app = await appWithViews(t, { 'page.eta': '<%= it.guard() %>' }, { engine: { eta } })
    app.get('/', { writer: template('page') }, () => ({ guard () { throw httpError(403) } }))
    t.hasStrict((await request(app, '/')).json(), { statusCode: 403, message: 'refused' })
  })
}

t.test('a partial that fails after a forgotten await does not end the process', async (t) => {
  const { render } = await appWithViews(t, { 'page.eta': "<% includeAsync('part'); blockAsync('a', async () => it.no.x) %>page", 'part.eta': '<%= await it.no.x %>' })
  t.equal(await render('page'), 'page')
  await new Promise(setImmediate)
})

t.test('a stray NUL is named, with its line', async (t) => {
  const { render } = await appWithViews(t, { 'page.eta': 'a\nb\0c', 'wide.eta': Buffer.from('fffe000061000000', 'hex') })
  await t.rejects(render('page'), { code: 'FST_RESPOND_TEMPLATE_ENCODING', message: /^(?!.*UTF-16).*NUL.* line 2/ })
  await t.rejects(render('wide'), /UTF-32/)
})

t.test('names that come from values cannot grow the cache of compiled templates', async (t) => {
  const reads = []
  const eta = Object.assign(new Eta(), { readFile: (path) => reads.push(basename(path, '.eta')) && (path.endsWith('page.eta') ? '<%~ include(it.name) %>' : 'part') })
  const { render } = await appWithViews(t, {}, { engine: { eta }, production: true, maxCache: 3 })
  for (const name of ['a', 'b', 'c', 'a', 'd', 'e', 'f', 'a']) await render('page', { name })
  t.strictSame(reads, ['page', 'a', 'b', 'c', 'd', 'e', 'f', 'a'])
  t.strictSame([eta.templatesSync.cache, eta.templatesAsync.cache, eta.filepathCache], [{}, {}, {}], "the app's own Eta is left alone")
})

t.test("@fastify/view's options for Eta still work", async (t) => {
  const stored = new Map()
  const options = {
    async: false,
    site: 'Site',
    templatesSync: { get: (key) => stored.get(key), define: (key, compiled) => stored.set(key, compiled) },
    useHtmlMinifier: { minify: async (html, { gap }) => html.replace(/ +/g, gap) },
    htmlMinifierOptions: { gap: '_' }
  }
  const { render } = await appWithViews(t, { 'page.eta': '<%= options.site %>  <%= options.async %>', 'layout.eta': '[ <%~ it.body %>]' }, { options, layout: 'layout' })
  t.equal(await render('page'), '[_Site_false]')
  t.equal(stored.size, 2)
})

t.test('outside production, a function that a template prints is the one that it declares', async (t) => {
  const source = '<% function start () { document.title = "x" } %><script>(<%~ start %>)()</script>'
  const { render } = await appWithViews(t, { 'page.eta': source }, { production: false })
  t.equal(await render('page'), '<script>(function start () { document.title = "x" })()</script>')
})

t.test('an Eta that resolves names in its own way passes the check at boot', async (t) => {
  const sources = { page: "<%~ include('row') %>", row: 'a row' }
  const eta = Object.assign(new Eta(), { resolvePath: (name) => name.replace(/\.eta$/, ''), readFile: (name) => sources[name].toString() })
  const app = await appWithViews(t, {}, { engine: { eta } })
  app.get('/', { writer: template('page') }, () => ({}))
  t.equal((await request(app, '/')).body, 'a row')
})
