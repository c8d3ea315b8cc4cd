import respond, { viewsOf } from 'fastify-respond'
import t from 'tap'
import { bareApp, createApp, folder } from '../support/app.js'
import { bootNest } from '../support/nest.js'

const root = folder(t, { 'welcome.eta': '<%= it.site %>: <%= it.name ?? it.data %>\n!', 'site.eta': '(<%~ it.body %>)', 'mail.eta': '[<%~ it.body %>]' })
const views = { root, layout: 'site', defaultContext: { site: 'Shop' } }

class User {
  #name = 'A & B'
  get name () { return this.#name }
}

t.test('viewsOf renders without a request, with the layout and the type that it is given', async (t) => {
  const app = bareApp(t)
  const { render } = viewsOf(app)
  await app.register(respond, { views })
  t.equal(await render('welcome', new User()), '(Shop: A &amp; B!)', 'it may be called before the plugin has loaded')
  t.equal(await render('welcome', new User(), 'mail'), '[Shop: A &amp; B!]')
  t.equal(await render('welcome', new User(), { layout: false, mediaType: 'text/plain' }), 'Shop: A & B\n!')
  t.equal(await render('welcome', [1, 2], false), 'Shop: 1,2!')
})

t.test("it gives each scope's own templates", async (t) => {
  const app = await createApp(t, { views })
  await app.register(async (scope) => {
    await scope.register(respond, { views: { root: folder(t, { 'welcome.eta': 'inner' }) } })
    t.equal(await viewsOf(scope).render('welcome', {}), 'inner')
  })
  t.match(await viewsOf(app).render('welcome', {}), 'Shop')
})

t.test('it works under Nest', async (t) => {
  const { nest, app } = await bootNest(t, {}, { options: { views } })
  for (const each of [nest, nest.getHttpAdapter(), app]) t.equal(await viewsOf(each).render('welcome', { name: 'Tea' }), '(Shop: Tea!)')
})

t.test('a mistake is a coded rejection', async (t) => {
  const { render, check } = viewsOf(await createApp(t, { views }))
  await t.rejects(render('../secret', {}), { code: 'FST_RESPOND_TEMPLATE_NAME' })
  await t.rejects(render('gone', {}), { code: 'FST_RESPOND_TEMPLATE_FAILED', template: 'gone' })
  await t.rejects(render('welcome', {}, { type: 'text/plain' }), { code: 'FST_RESPOND_INVALID_OPTION', message: /mediaType/ })
  await t.rejects(check('gone'), /missing or broken/)
  await t.rejects(viewsOf(await createApp(t)).render('welcome', {}), { code: 'FST_RESPOND_NO_VIEWS' })
  t.throws(() => viewsOf({}), { code: 'FST_RESPOND_INVALID_OPTION' })
})
