// Plugins that wrap handlers in onRoute, registered before ours and after it.
import { AsyncLocalStorage } from 'node:async_hooks'
import { createReadStream } from 'node:fs'
import FastifyOtel from '@fastify/otel'
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base'
import respond, { json, xml } from 'fastify-respond'
import t from 'tap'
import { bareApp, httpError, request, sleep, until } from '../support/app.js'

const wrapping = (wrap) => (app) => app.addHook('onRoute', (route) => { route.handler = wrap(route.handler) })
const mapping = (change) => wrapping((handler) => async function (request, reply) {
  return change(await handler.call(this, request, reply))
})
const passing = wrapping((handler) => function (...args) { return handler.apply(this, args) })
const asXml = { headers: { accept: 'application/xml' } }

async function appWith (t, order, ...neighbours) {
  const app = bareApp(t)
  const ours = () => app.register(respond, { writer: [json(), xml({ declaration: false })] })
  for (const add of order === 'before' ? [...neighbours, ours] : [ours, ...neighbours]) await add(app)
  return app
}

for (const order of ['before', 'after']) {
  t.test(`what a wrapper registered ${order} the plugin returns is written`, async (t) => {
    const app = await appWith(t, order, mapping(({ hash, ...rest }) => rest), mapping((value) => ({ ...value, last: 1 })))
    const user = { id: 1, hash: 'secret' }
    app.get('/sync', () => user)
    app.get('/async', async () => user)
    app.get('/factory', { handlerFactory: (handler) => (request, reply) => handler(request, reply) }, () => user)
    app.register(async (scope) => {
      mapping((value) => ({ ...value, id: 2 }))(scope)
      scope.get('/', () => user)
    }, { prefix: '/inner' })

    for (const path of ['/sync', '/async', '/factory']) {
      t.equal((await request(app, path)).body, '{"id":1,"last":1}', path)
      t.equal((await request(app, path, asXml)).body, '<response><id>1</id><last>1</last></response>', path)
      t.equal((await request(app, path, { method: 'HEAD' })).headers['content-length'], '17', path)
    }
    for (const path of ['/inner', '/inner/']) t.equal((await request(app, path)).body, '{"id":2,"last":1}', path)
    t.strictSame(app.problems(), [])
  })

  t.test(`what a wrapper registered ${order} the plugin throws is the response`, async (t) => {
    const app = await appWith(t, order, mapping(async () => { throw await sleep(5, new Error('The commit failed')) }))
    app.post('/saved', () => ({ saved: true }))
    app.post('/nothing', () => {})
    for (const path of ['/saved', '/nothing']) {
      t.match(await request(app, path, { method: 'POST' }), { status: 500, body: /The commit failed/ }, path)
    }
  })

  t.test(`a wrapper registered ${order} the plugin may recover, or run the handler again`, async (t) => {
    const app = await appWith(t, order, wrapping((handler) => async function (request, reply) {
      await handler.call(this, request, reply).catch(() => {})
      return handler.call(this, request, reply)
    }))
    let runs = 0
    app.get('/', async () => {
      if (++runs === 1) throw httpError(503)
      return { runs }
    })
    t.hasStrict(await request(app, '/'), { status: 200, body: '{"runs":2}' })
  })

  t.test(`@fastify/otel, registered ${order} the plugin, traces handlers and their failures`, async (t) => {
    const exporter = new InMemorySpanExporter()
    const otel = new FastifyOtel()
    otel.setTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }))
    const app = await appWith(t, order, (app) => app.register(otel.plugin()))
    app.get('/user', async function findUser () { return { id: 1 } })
    app.get('/gone', async function failToFind () { throw httpError(404) })
    app.get('/nothing', async function forget () {})

    t.equal((await request(app, '/user', asXml)).body, '<response><id>1</id></response>')
    t.match([await request(app, '/gone'), await request(app, '/nothing')], [{ status: 404 }, { status: 204 }])
    const spans = exporter.getFinishedSpans().filter(({ name }) => name.startsWith('handler - '))
    t.strictSame(spans.map(({ name, status }) => [name.slice(10), status.message]),
      [['findUser', undefined], ['failToFind', 'refused'], ['forget', undefined]])
    t.strictSame(app.problems(), [])
  })
}

t.test('under a later wrapper, a sync handler that returns nothing is a 204, and a callback is waited for', async (t) => {
  const app = await appWith(t, 'after', passing, passing)
  app.get('/nothing', () => {})
  app.get('/callback', (_request, reply) => { setTimeout(() => reply.respond({ id: 1 }), 10) })
  t.equal((await request(app, '/nothing')).status, 204)
  t.equal((await request(app, '/callback')).body, '{"id":1}')
})

t.test('a later wrapper that answers by itself is waited for', async (t) => {
  const app = await appWith(t, 'after', wrapping((handler) => function (request, reply) {
    handler.call(this, request, reply)
    setTimeout(() => reply.send(httpError(409)), 30)
  }))
  app.get('/', () => {})
  t.equal((await request(app, '/')).status, 409)
})

t.test('a generator is read in the async context that a later wrapper gave its handler', async (t) => {
  const tenant = new AsyncLocalStorage()
  const app = await appWith(t, 'after', wrapping((handler) => async function (...args) {
    return tenant.run('acme', () => handler.apply(this, args))
  }))
  app.get('/', async function * () { yield tenant.getStore() })
  t.equal((await request(app, '/')).body, '["acme"]')
})

t.test("a route that a plugin declares from another route's options is written once", async (t) => {
  const app = await appWith(t, 'after', (app) => app.addHook('onRoute', (route) => {
    if (route.url === '/old' && route.method === 'GET') app.route({ ...route, url: '/new' })
  }), mapping(({ hash, ...rest }) => rest))
  app.get('/old', () => ({ id: 1, hash: 'secret' }))
  for (const path of ['/old', '/new']) t.equal((await request(app, path)).body, '{"id":1}', path)
  t.strictSame(app.problems(), [])
})

t.test('a stream that a later wrapper holds cannot end the process, and is closed if the wrapper throws', async (t) => {
  const app = await appWith(t, 'after', mapping(async (value) => {
    if (await sleep(20, value.path) !== 'missing') throw new Error('The commit failed')
    return value
  }))
  const streams = []
  const opening = (path) => streams[streams.push(createReadStream(path)) - 1]
  app.get('/missing', () => opening('missing'))
  app.get('/sync', () => opening(import.meta.filename))
  app.get('/async', async () => opening(import.meta.filename))
  for (const path of ['/missing', '/sync', '/async']) t.equal((await request(app, path)).status, 500, path)
  await until(() => streams.every(({ closed }) => closed))
})
