import view from '@fastify/view'
import { Eta } from 'eta'
import { json, template } from 'fastify-respond'
import Handlebars from 'handlebars'
import t from 'tap'
import { createApp, folder, request } from '../support/app.js'

const root = folder(t, {
  'layout.eta': '[<%~ it.body %>]',
  'page.eta': "page:<%~ include('part') %>",
  'part.eta': '<%= it.word %>',
  'layout.hbs': '[{{{body}}}]',
  'page.hbs': 'page:{{word}}'
})
const HTMX = { 'hx-request': 'true' }
const word = () => ({ word: 'tea' })

t.test('htmx and a Turbo frame get the part, and all others the whole page', async (t) => {
  const app = await createApp(t, { views: { root, layout: 'layout' } })
  app.get('/bare', { writer: template(() => 'page', { fragment: true }) }, word)
  app.get('/named', { writer: [template('page', { fragment: 'part' }), json()] }, word)
  app.get('/off', { writer: template('page') }, word)
  const bodies = (headers) => Promise.all(['/bare', '/named', '/off'].map(async (path) => (await request(app, path, { headers })).body))

  for (const headers of [HTMX, { 'turbo-frame': 'results' }, { ...HTMX, 'hx-boosted': 'false' }, { ...HTMX, 'hx-request-type': 'partial' }]) {
    t.strictSame(await bodies(headers), ['page:tea', 'tea', '[page:tea]'])
  }
  for (const headers of [{}, { 'hx-request': 'false' }, { ...HTMX, 'hx-request-type': 'full' }, { ...HTMX, 'hx-boosted': 'true' }, { ...HTMX, 'hx-history-restore-request': 'true' }]) {
    t.strictSame(await bodies(headers), ['[page:tea]', '[page:tea]', '[page:tea]'])
  }
  for (const headers of [{}, HTMX]) {
    t.equal((await request(app, '/named', { headers })).headers.vary, 'HX-Request, HX-Request-Type, HX-Boosted, HX-History-Restore-Request, Turbo-Frame, Accept')
  }
  t.equal((await request(app, '/off')).headers.vary, undefined)
})

t.test("with the app's own @fastify/view, the layout of template() is dropped, and a global one stops the boot", async (t) => {
  for (const engine of [{ eta: new Eta() }, { handlebars: Handlebars }]) {
    const layout = engine.eta ? 'layout.eta' : 'layout.hbs'
    const [free, fixed] = [await createApp(t), await createApp(t)]
    await free.register(view, { engine, root })
    free.get('/', { writer: template('page', { layout, fragment: true }) }, word)
    t.strictSame([(await request(free, '/')).body, (await request(free, '/', { headers: HTMX })).body], ['[page:tea]', 'page:tea'])

    await fixed.register(view, { engine, root, layout })
    fixed.get('/', { writer: template('page', { fragment: true }) }, word)
    await t.rejects(fixed.ready(), { code: 'FST_RESPOND_PREPARE_FAILED', message: /"fragment" cannot drop a layout/ })
  }
})

t.test('a missing fragment or a wrong option stops the boot', async (t) => {
  const app = await createApp(t, { views: { root } })
  app.get('/', { writer: template('page', { fragment: 'gone' }) }, word)
  await t.rejects(app.ready(), { code: 'FST_RESPOND_PREPARE_FAILED', message: /gone\.eta/ })
  t.throws(() => template('page', { fragment: 1 }), { message: /"fragment" must be true, false or the name of a template/ })
})
