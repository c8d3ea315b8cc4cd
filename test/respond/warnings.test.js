import fastifyPlugin from 'fastify-plugin'
import respond, { auto, csv, json, xml } from 'fastify-respond'
import t from 'tap'
import { bareApp, createApp, request } from '../support/app.js'

const codesOf = (app) => app.problems().map(({ code }) => code)

t.test('reply.send() of a record sends JSON in place of the writer\'s format, with one warning a route', async (t) => {
  const app = await createApp(t)
  app.get('/xml', { writer: xml() }, (_request, reply) => { reply.send({ id: 1 }) })
  app.get('/list', { writer: [json(), csv()] }, async (_request, reply) => reply.send([{ id: 1 }]))
  for (const method of ['GET', 'GET', 'HEAD']) {
    t.match(await request(app, '/xml', { method }), { status: 200, headers: { 'content-type': /^application\/json/ } })
  }
  await request(app, '/list')
  t.strictSame(codesOf(app), ['FST_RESPOND_WRITER_BYPASSED'], 'a client that wants JSON has lost nothing')
  t.equal((await request(app, '/list', { headers: { accept: 'text/csv' } })).body, '[{"id":1}]')
  t.match(app.problems(), [{ msg: /^GET \/xml: .*application\/xml.*Return the value/ }, { msg: /^GET \/list: .*text\/csv/ }])
})

t.test('a send that is plainly meant is not warned of', async (t) => {
  const app = await createApp(t, { writer: xml() })
  const handlers = [
    (_request, reply) => reply.code(404).send({ error: 'gone' }),
    (_request, reply) => reply.type('application/json').send({ id: 1 }),
    (_request, reply) => reply.send('text'),
    (_request, reply) => reply.send(Buffer.from('bytes')),
    (_request, reply) => reply.redirect('/'),
    () => { throw { statusCode: 409 } } // eslint-disable-line no-throw-literal
  ]
  for (const [index, handler] of handlers.entries()) app.get(`/${index}`, handler)
  app.get('/auto', { writer: auto() }, (_request, reply) => reply.send({ id: 1 }))
  for (const path of [...handlers.keys(), 'auto']) await request(app, `/${path}`)
  t.strictSame(app.problems(), [])
})

t.test('a registration that is shut in a scope without routes is warned of at boot', async (t) => {
  async function setUp (scope) { await scope.register(respond, { writer: xml() }) }
  async function boot (build) {
    const app = bareApp(t)
    await build(app)
    app.get('/', () => ({ id: 1 }))
    await app.ready()
    return app
  }
  const shut = await boot((app) => app.register(setUp))
  t.match(shut.problems(), [{ code: 'FST_RESPOND_NO_ROUTES', msg: /in setUp.*fastify-plugin/ }])
  t.strictSame(codesOf(await boot((app) => app.register(respond).register(setUp))), ['FST_RESPOND_NO_ROUTES'], 'a second one too')
  t.strictSame(codesOf(await boot((app) => app.register(fastifyPlugin((scope) => setUp(scope))))), [])

  const nested = await boot((app) => app.register(async (scope) => {
    await setUp(scope)
    scope.register(async (inner) => { inner.get('/inner', () => 1) })
  }))
  t.strictSame(codesOf(nested), [], 'the routes of an inner scope count')
  const unawaited = await boot((app) => app.register(async (scope) => { scope.register(respond).get('/inner', () => 1) }))
  t.strictSame(codesOf(unawaited), ['FST_RESPOND_NOT_AWAITED'])
})
