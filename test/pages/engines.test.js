// Each engine, under the views option and under the app's own @fastify/view.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import view from '@fastify/view'
import ejs from 'ejs'
import { Eta } from 'eta'
import { template, viewsOf } from 'fastify-respond'
import Handlebars from 'handlebars'
import { Liquid } from 'liquidjs'
import mustache from 'mustache'
import nunjucks from 'nunjucks'
import pug from 'pug'
import t from 'tap'
import { createApp, folder, httpError, request } from '../support/app.js'
import { appWithViews } from '../support/views.js'

/** The extension, the engine for a root, and a layout. */
const ENGINES = {
  eta: ['eta', () => new Eta(), '[<%~ it.body %>]'],
  handlebars: ['hbs', () => Handlebars.create(), '[{{{body}}}]'],
  ejs: ['ejs', () => ejs, '[<%- body %>]'],
  pug: ['pug', () => pug, '| [!{body}]'],
  nunjucks: ['njk', () => nunjucks, '[{{ body | safe }}]'],
  mustache: ['mustache', () => mustache, '[{{{body}}}]'],
  liquid: ['liquid', (root) => new Liquid({ root }), '[{{ body }}]']
}
const bodyOf = async (app, path) => (await request(app, path)).body

async function bothApps (t, type, files, options = {}) {
  const root = folder(t, files)
  const views = () => ({ root, engine: { [type]: ENGINES[type][1](root) }, ...options })
  const own = await createApp(t)
  await own.register(view, views())
  return [await createApp(t, { views: views() }), own]
}

for (const [type, [extension, , layout]] of Object.entries(ENGINES)) {
  const saying = (text) => type === 'pug' ? `| ${text}` : text

  t.test(`${type}: a name with a dot finds its own file`, async (t) => {
    const files = { [`page.contact.${extension}`]: saying('contact'), [`page.${extension}`]: saying('page') }
    for (const options of [{}, { viewExt: extension }, { includeViewExtension: true, production: true }]) {
      for (const app of await bothApps(t, type, files, options)) {
        const names = ['page.contact', `page.contact.${extension}`, 'page', ...Object.keys(options).length > 0 ? ['page.html'] : []]
        for (const name of names) app.get(`/${name}`, { writer: template(name) }, () => ({}))
        for (const name of names) t.equal(await bodyOf(app, `/${name}`), name.includes('contact') ? 'contact' : 'page', `${name}, ${Object.keys(options)}`)
      }
    }
  })

  t.test(`${type}: a layout is applied, in a route and without a request`, async (t) => {
    for (const app of await bothApps(t, type, { [`page.${extension}`]: saying('page'), [`frame.${extension}`]: layout })) {
      app.get('/', { writer: template('page', { layout: 'frame' }) }, () => ({}))
      const views = viewsOf(app)
      t.strictSame([await bodyOf(app, '/'), await views.render('page', {}, 'frame'), await views.render('page', {}, { layout: false, mediaType: 'text/plain' })], ['[page]', '[page]', 'page'])
    }
  })
}

t.test("a helper's 403 inside EJS or Pug reaches the client with its own message alone", async (t) => {
  const sources = {
    ejs: { 'page.ejs': "secret\r\n<%- include('part.ejs') %>\r\n", 'part.ejs': 'secret\n\n<%= guard() %>\nsecret' },
    pug: { 'page.pug': 'p secret\ninclude part.pug', 'part.pug': 'p secret\np= guard()\np secret' }
  }
  for (const [type, files] of Object.entries(sources)) {
    for (const app of [...await bothApps(t, type, files, { production: true }), ...await bothApps(t, type, files, { options: { compileDebug: true } })]) {
      app.get('/', { writer: template('page') }, () => ({ guard () { throw httpError(403, 'Staff only:\n\nask for a key') } }))
      t.strictSame((await request(app, '/')).json(), { statusCode: 403, error: 'Forbidden', message: 'Staff only:\n\nask for a key' }, type)
    }
  }
})

t.test('an edit of a Nunjucks template shows, except in production', async (t) => {
  for (const [production, expected] of [[false, 'new'], [true, 'old']]) {
    const app = await appWithViews(t, { 'page.njk': 'old' }, { engine: { nunjucks }, production })
    await app.render('page')
    writeFileSync(join(app.root, 'page.njk'), 'new')
    t.equal(await app.render('page'), expected)
  }
})

t.test("a partial's byte-order mark is dropped, and one in a value is kept", async (t) => {
  const pages = {
    handlebars: '{{word}}{{> part}}',
    mustache: '{{word}}{{> part}}',
    nunjucks: '{{ word | same }}{% include "part.njk" %}',
    ejs: "<%= word %><%- include('part.ejs') %>",
    pug: '| #{word}\ninclude part.pug',
    eta: "<%= it.word %><%~ include('part') %>"
  }
  for (const [type, page] of Object.entries(pages)) {
    const [extension, engineOf] = ENGINES[type]
    const options = { partials: { part: `part.${extension}` }, onConfigure: (environment) => environment.addFilter('same', String) }
    for (const production of [true, false]) {
      const files = { [`page.${extension}`]: page, [`part.${extension}`]: `\uFEFF${type === 'pug' ? '| ' : ''}part` }
      const { render } = await appWithViews(t, files, { engine: { [type]: engineOf() }, options, production })
      t.equal(await render('page', { word: 'a\uFEFF' }), 'a\uFEFFpart', type)
    }
  }
})
