import { Eta } from 'eta'
import { template } from 'fastify-respond'
import t from 'tap'
import { request } from '../support/app.js'
import { appWithViews } from '../support/views.js'

const TEXT = { mediaType: 'text/plain' }
const data = { path: "/a&b's", list: [1, 2] }

t.test('plain text is not escaped, and keeps the line break after a value, in includes and the layout too', async (t) => {
  const app = await appWithViews(t, {
    'robots.eta': "Disallow: <%= it.path %>\r\n<%~ include('lines') %>",
    'lines.eta': '<% for (const n of it.list) { %>\n<%= n %>\n<% } %>\n<a href=<%= it.path -%>\n>',
    'layout.eta': '<%= it.path %>\n<%~ it.body %>'
  }, { layout: 'layout', production: true })
  for (const [path, mediaType] of Object.entries({ text: 'Text/Plain; charset=utf-8', html: 'text/html', markdown: 'text/markdown' })) {
    app.get(`/${path}`, { writer: template('robots', { mediaType }) }, () => data)
  }
  const escaped = '/a&amp;b&#39;s'
  for (let round = 0; round < 2; round++) {
    t.equal((await request(app, '/text')).body, "/a&b's\nDisallow: /a&b's\n1\n2\n<a href=/a&b's>")
    for (const path of ['/html', '/markdown']) t.equal((await request(app, path)).body, `${escaped}Disallow: ${escaped}12<a href=${escaped}>`, path)
  }
})

t.test("an Eta's own trimming, filter and plugins still hold in plain text", async (t) => {
  const eta = new Eta({ autoTrim: 'slurp', autoFilter: true, filterFunction: (value) => value ?? '-', plugins: [{ processTemplate: (source) => source.replace('X', '<%= 1 %>') }] })
  const { render } = await appWithViews(t, { 'page.eta': 'a  <%= it.none %>\nb<% %>\n  c X\nd' }, { engine: { eta } })
  t.equal(await render('page', {}, TEXT), 'a-\nbc1\nd')
})

t.test('HTML joins two values on two lines, unless autoTrim is off', async (t) => {
  const files = { 'page.eta': '<%= 1 %>\n<%= 2 %>' }
  t.equal(await (await appWithViews(t, files)).render('page'), '12')
  t.equal(await (await appWithViews(t, files, { engine: { eta: new Eta({ autoTrim: false }) } })).render('page'), '1\n2')
})
