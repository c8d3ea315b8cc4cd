import { once } from 'node:events'
import Fastify from 'fastify'
import respond, { auto, codec, csv, errors, file, formRedirect, json, sse, template, text, xml } from 'fastify-respond'
import t from 'tap'
import { bareApp, createApp, request, sleep, slowOnSend } from '../support/app.js'

const named = (name) => ({ mediaTypes: ['text/plain'], write: () => name })

t.test('the call wins over the route, and the route over the scope', async (t) => {
  const app = await createApp(t, { writer: named('scope') })
  app.get('/scope', () => ({}))
  app.get('/route', { writer: named('route') }, (_request, reply) => reply.respond({}))
  app.get('/call', { writer: named('route') }, (_request, reply) => reply.respond({}, { writer: named('call') }))
  app.get('/out', { writer: false }, () => 'plain')
  app.get('/out-respond', { writer: false }, (_request, reply) => reply.respond({ auto: true }))
  for (const name of ['scope', 'route', 'call']) t.equal((await request(app, `/${name}`)).body, name)
  t.hasStrict(await request(app, '/out'), { body: 'plain', headers: { 'content-type': 'text/plain; charset=utf-8' } })
  t.equal((await request(app, '/out-respond')).body, '{"auto":true}')
})

t.test('apps and scopes do not see each other\'s options', async (t) => {
  const one = await createApp(t, { writer: named('one'), createdOn: ['POST'] })
  const other = await createApp(t, { writer: named('other') })
  const handler = () => ({})
  await one.register(async (inner) => {
    await inner.register(respond, { writer: named('inner') })
    inner.post('/', handler)
    inner.register(async (innermost) => {
      await innermost.register(respond, { writer: false })
      innermost.post('/none', handler)
    })
  }, { prefix: '/inner' })
  one.register(async (sibling) => { sibling.post('/sibling', handler) })
  one.post('/', handler)
  other.post('/', handler)

  const post = async (app, path) => {
    const { status, body } = await request(app, path, { method: 'POST' })
    return `${status} ${body}`
  }
  t.equal(await post(one, '/'), '201 one')
  t.equal(await post(one, '/sibling'), '201 one')
  t.equal(await post(one, '/inner'), '201 inner', 'options that are not given are inherited')
  t.equal(await post(one, '/inner/'), '201 inner')
  t.equal(await post(one, '/inner/none'), '200 {}')
  t.equal(await post(other, '/'), '200 other')
})

t.test('a handler that answers by itself is left alone', async (t) => {
  const app = await createApp(t, { writer: named('writer') })
  app.addHook('onSend', slowOnSend)
  const handlers = [
    (_request, reply) => { reply.send('mine') },
    (_request, reply) => { setTimeout(() => reply.send('mine'), 10) },
    (_request, reply) => setTimeout(() => reply.send('mine'), 10) && reply,
    async (_request, reply) => { reply.send('mine') },
    async (_request, reply) => reply.send('mine'),
    async (_request, reply) => setTimeout(() => reply.send('mine'), 10) && reply,
    async (_request, reply) => { reply.hijack().raw.end('mine') }
  ]
  for (const [index, handler] of handlers.entries()) app.get(`/${index}`, handler)
  app.get('/nothing', async () => {})
  app.get('/this', function () { return this === app ? {} : null })
  for (const [index, handler] of handlers.entries()) t.hasStrict(await request(app, `/${index}`), { status: 200, body: 'mine' }, String(handler))
  t.equal((await request(app, '/nothing')).status, 204)
  t.equal((await request(app, '/this')).body, 'writer')
  t.strictSame(app.problems(), [])
})

t.test('a route with no writer in force is untouched, and no route\'s options are changed in place', async (t) => {
  const app = await createApp(t)
  const seen = []
  app.addHook('onRoute', (route) => { seen.push(route) })
  const handler = () => 'x'
  app.post('/plain', handler)
  app.get('/shared', { writer: [json(), xml()], schema: { description: 'shared' }, config: Object.freeze({ a: 1 }) }, (request) => request.routeOptions.config.a)
  t.equal((await request(app, '/shared')).body, '1')
  t.equal(seen[0].handler, handler)
  t.equal(seen[0].config, undefined)
})

t.test('prepare runs once a route, before the app is ready, and its throw stops the boot', async (t) => {
  const prepared = []
  const app = await createApp(t, { writer: { prepare: async ({ method, url }) => { prepared.push(await sleep(5, `${method} ${url}`)) }, write: String } })
  app.get('/a', () => 1)
  app.register(async (child) => { child.get('/', () => 1) }, { prefix: '/b' })
  await app.ready()
  t.strictSame(prepared, ['GET /a', 'GET /b'])

  const broken = await createApp(t)
  broken.get('/b', { writer: { prepare () { throw new Error('no ink') }, write: String } }, () => 1)
  await t.rejects(broken.ready(), { code: 'FST_RESPOND_PREPARE_FAILED', message: /GET \/b.*no ink/ })
})

t.test('a wrong writer fails at boot, naming the route, what arrived and the remedy', async (t) => {
  const app = await createApp(t)
  const cases = [
    [xml, /the function xml\. Call it: xml\(\)/],
    [[], /an empty list\. List at least one/],
    [[json(), xml], /Call it/],
    [class Pdf { write () {} }, /the class Pdf\. Pass an instance/],
    ['xml', /'xml'\. Pass a writer/],
    [null, /null\. Pass a writer/],
    [[json(), auto()], /no mediaTypes to negotiate/],
    [{ mediaTypes: ['json'], write: String }, /mediaTypes are \[ 'json' \]/],
    [{ format: 1, write: String }, /format is 1/],
    [{ prepare: true, write: String }, /prepare is true/]
  ]
  for (const [writer, message] of cases) {
    t.throws(() => app.get('/x', { writer }, () => 1), { code: 'FST_RESPOND_INVALID_WRITER', message: new RegExp(`^GET /x: .*${message.source}`) })
  }
  await t.rejects(createApp(t, { writer: xml }), { code: 'FST_RESPOND_INVALID_WRITER', message: /register\(respond\).*Call it/ })
})

t.test('a wrong option fails at boot, naming the place, what arrived and the remedy', async (t) => {
  await t.rejects(createApp(t, { writter: json() }), { code: 'FST_RESPOND_INVALID_OPTION', message: /register\(respond\): "writter" is not an option\. Use writer, views/ })
  await t.rejects(createApp(t, { createdOn: 'POST' }), { message: /"createdOn" must be a list of methods.*got 'POST'/ })
  const cases = [
    [() => json({ type: 'a/b' }), /json\(\): "type" is not an option/],
    [() => json('a/b'), /the options must be an object, but got 'a\/b'/],
    [() => text('plain'), /"mediaType" must be a media type/],
    [() => text({ mediaType: 'plain' }), /"mediaType" must be a media type/],
    [() => text({ type: 'text/plain' }), /"type" is not an option/],
    [() => text(null), /the options must be an object/],
    [() => text('text/plain\r\nx: 1'), /"mediaType" must be a media type/],
    [() => xml({ root: 'a b' }), /"root" must be an XML name/],
    [() => xml({ item: true }), /"item" must be an XML name/],
    [() => xml({ indent: '<' }), /"indent" must be/],
    [() => csv({ delimiter: '"' }), /"delimiter" must be one character/],
    [() => sse({ retry: -1 }), /"retry" must be a whole number/],
    [() => file('docs'), /the options must be an object/],
    [() => file({ root: undefined }), /"root" must be a path/],
    [() => file({ cache: false }), /"cache" needs a "root"/],
    [() => file({ root: '.', index: '../a' }), /"index" must be a file name/],
    [() => template(), /"name" must be the name of a template/],
    [() => formRedirect({ enctype: 'application/json' }), /"enctype" must be one of/],
    [() => formRedirect({ allow: ['pay.example'] }), /"allow" must list origins/],
    [() => codec({ mediaTypes: ['a/b'] }), /"encode" must be a function/],
    [() => auto({ types: [['Invoice', json()]] }), /"types.0.0" must be a class/]
  ]
  for (const [create, message] of cases) {
    const error = t.throws(create, { message }, String(create))
    t.ok(error instanceof errors.FST_RESPOND_INVALID_OPTION)
  }
})

t.test('a register that was not awaited is warned of once', async (t) => {
  const app = bareApp(t)
  app.register(respond)
  app.get('/a', { writer: xml() }, () => ({}))
  app.get('/b', { writer: xml() }, () => ({}))
  await app.ready()
  t.match(app.problems(), [{ code: 'FST_RESPOND_NOT_AWAITED', msg: /GET \/a .*missing await/ }])
  t.equal(app.problems().length, 1)

  const withoutLogger = Fastify()
  withoutLogger.register(respond)
  withoutLogger.get('/a', { writer: xml() }, () => ({}))
  const [[warning]] = await Promise.all([once(process, 'warning'), withoutLogger.ready()])
  t.equal(warning.code, 'FST_RESPOND_NOT_AWAITED')
})

t.test('correct apps get no warning', async (t) => {
  const routes = async (scope) => { scope.get('/a', { writer: xml() }, () => ({})) }
  const setUps = [
    async (app) => {
      app.get('/health', () => 'ok')
      app.post('/upload', { bodyLimit: 10 }, () => 'ok')
      await app.register(respond)
      await routes(app)
    },
    (app) => { app.register(respond).register(routes) },
    (app) => {
      app.register(async (scope) => {
        await scope.register(respond)
        await routes(scope)
      })
      app.get('/health', () => 'ok')
    }
  ]
  for (const setUp of setUps) {
    const app = bareApp(t)
    await setUp(app)
    t.match((await request(app, '/a')).body, '<response>')
    t.strictSame(app.problems(), [])
  }
})
