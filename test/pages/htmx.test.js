import { formRedirect, json, Problem, problemDetails, redirect, template, xml } from 'fastify-respond'
import t from 'tap'
import { BROWSER, createApp, request } from '../support/app.js'
import { appWithViews } from '../support/views.js'

const HTMX_2 = { 'hx-request': 'true', accept: '*/*' }
const HTMX_4 = { 'hx-request': 'true', 'hx-request-type': 'partial', accept: 'text/html' }
const FILES = { 'layout.eta': '[<%~ it.body %>]', 'page.eta': 'page', 'error.eta': '<%= it.title %>' }

t.test('htmx that accepts any type gets HTML where the route offers it', async (t) => {
  const app = await appWithViews(t, FILES)
  const value = () => ({ name: '<b>' })
  app.get('/later', { writer: [json(), template('page')] }, value)
  app.get('/first', { writer: [template('page'), json()] }, value)
  app.get('/data', { writer: [json(), xml()] }, value)
  app.post('/form', { writer: [json(), redirect('/')] }, value)
  const answer = async (path, headers, method) => request(app, path, { headers, method }).then(({ status, headers, body }) => [status === 200 ? body : status, headers.vary])

  const [data, both] = ['{"name":"<b>"}', 'Accept, HX-Request']
  for (const headers of [HTMX_2, { 'hx-request': 'true' }, { ...HTMX_2, accept: '*/*;q=0.8' }, BROWSER]) t.strictSame(await answer('/later', headers), ['page', both])
  for (const headers of [{ accept: '*/*' }, { ...HTMX_2, accept: 'application/json' }, { ...HTMX_2, accept: 'application/json, */*' }]) {
    t.strictSame(await answer('/later', headers), [data, both])
  }
  t.strictSame([await answer('/first', HTMX_2), await answer('/data', HTMX_2)], [['page', 'Accept'], [data, 'Accept']], 'there the header cannot decide')
  t.strictSame([await answer('/form', { ...HTMX_2, 'hx-boosted': 'true' }, 'POST'), await answer('/form', {}, 'POST')], [[303, both], [data, both]])
})

t.test('the error page for a fragment has no layout', async (t) => {
  const own = { mediaTypes: ['text/html'], write: (problem, { route }) => route.views.render('error', problem, 'layout') }
  const pages = [[template('error'), 'Gone', '[Gone]'], [own, 'Gone', '[Gone]'], [true, /^<p class="status">410<\/p>\n<h1>Gone<\/h1>\s*$/, /^<!doctype/]]
  for (const [html, fragment, whole] of pages) {
    const app = await appWithViews(t, FILES, { layout: 'layout' })
    app.setErrorHandler(problemDetails({ html }))
    const fail = () => { throw new Problem({ status: 410 }) }
    app.get('/page', { writer: template('page') }, fail).get('/data', { writer: json() }, fail)
    const matches = (body, expected) => typeof expected === 'string' ? body === expected : expected.test(body)

    for (const headers of [HTMX_2, HTMX_4, { 'turbo-frame': 'a', accept: 'text/html' }]) {
      const response = await request(app, '/page', { headers })
      t.ok(matches(response.body, fragment), response.body)
      t.match(response, { status: 410, headers: { vary: /HX-Request, .*HX-Request-Type.*Turbo-Frame/ } })
    }
    for (const headers of [BROWSER, { ...HTMX_4, 'hx-request-type': 'full' }, { ...HTMX_2, 'hx-boosted': 'true' }]) {
      t.ok(matches((await request(app, '/page', { headers })).body, whole))
    }
    t.match((await request(app, '/page', { headers: { accept: '*/*' } })).headers, { 'content-type': /json/, vary: /HX-Request/ })
    t.match((await request(app, '/data', { headers: HTMX_2 })).headers, { 'content-type': /json/, vary: /^Accept$/ })
  }
})

t.test('a formRedirect route that htmx or Turbo fetches warns once, and names the attribute', async (t) => {
  const app = await createApp(t, { writer: formRedirect({ url: '/next' }) })
  const requests = { browser: BROWSER, htmx: HTMX_4, turbo: { 'x-turbo-request-id': '1' } }
  for (const path of Object.keys(requests)) app.post(`/${path}`, () => ({ fields: {} }))
  for (const [path, headers] of [...Object.entries(requests), ...Object.entries(requests)]) {
    t.equal((await request(app, `/${path}`, { method: 'POST', headers })).status, 200)
  }
  t.match(app.problems(), [{ code: 'FST_RESPOND_FORM_FETCHED', msg: /^POST \/htmx.*hx-boost="false"/ }, { msg: /^POST \/turbo.*data-turbo="false"/ }])
  t.equal(app.problems().length, 2)
})
