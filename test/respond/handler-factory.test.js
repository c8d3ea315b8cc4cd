import { AsyncLocalStorage } from 'node:async_hooks'
import { on, once } from 'node:events'
import { json, ndjson, sse, text } from 'fastify-respond'
import sqlite from 'node-sqlite3-wasm'
import { interval, isObservable, map, finalize, take } from 'rxjs'
import t from 'tap'
import { abandon, createApp, httpError, open, request, sleep, until } from '../support/app.js'

const tagging = (tag) => (handler) => (request, reply) => `${tag}(${handler(request, reply)})`

t.test('a factory wraps each handler once; the route wins, and false opts out', async (t) => {
  const wrapped = []
  const app = await createApp(t, { handlerFactory: (handler, route) => wrapped.push(route.url) && tagging('scope')(handler) })
  const order = []
  app.get('/scope', { writer: json(), preHandler: async () => { order.push('hook') } }, function () { return order.push('handler') && this === app })
  app.get('/route', { handlerFactory: tagging('route') }, () => 'x')
  app.get('/none', { handlerFactory: false }, () => 'x')

  t.equal((await request(app, '/scope')).body, '"scope(true)"')
  t.equal((await request(app, '/route')).body, 'route(x)')
  t.equal((await request(app, '/none')).body, 'x')
  t.strictSame(wrapped, ['/scope'])
  t.strictSame(order, ['hook', 'handler'])
})

t.test('a factory that is none, or gives no handler, fails at boot', async (t) => {
  const app = await createApp(t)
  t.throws(() => app.get('/a', { handlerFactory: 'x' }, () => 1), { code: 'FST_RESPOND_INVALID_OPTION', message: /GET \/a: "handlerFactory" must be a function/ })
  t.throws(() => app.get('/b', { handlerFactory: () => {} }, () => 1), { code: 'FST_RESPOND_INVALID_OPTION', message: /must return a handler, but returned undefined/ })
})

t.test('a transaction rolls back on a throw', async (t) => {
  const database = new sqlite.Database(':memory:')
  t.teardown(() => database.close())
  database.exec('CREATE TABLE notes (text TEXT)')
  const transactional = (handler) => async (request, reply) => {
    database.exec('BEGIN')
    try {
      const result = await handler(request, reply)
      database.exec('COMMIT')
      return result
    } catch (error) {
      database.exec('ROLLBACK')
      throw error
    }
  }
  const app = await createApp(t, { writer: json(), handlerFactory: transactional })
  app.post('/:text', async ({ params }) => {
    database.run('INSERT INTO notes VALUES (?)', [params.text])
    if (params.text === 'bad') throw httpError(422)
  })

  t.equal((await request(app, '/good', { method: 'POST' })).status, 204)
  t.equal((await request(app, '/bad', { method: 'POST' })).status, 422)
  t.same(database.all('SELECT text FROM notes'), [{ text: 'good' }])
})

t.test('an Observable becomes a stream, and is unsubscribed when the client leaves', async (t) => {
  const observing = (handler) => (request, reply) => {
    const result = handler(request, reply)
    if (!isObservable(result)) return result
    let subscription
    return new ReadableStream({
      start (rows) { subscription = result.subscribe({ next: (row) => rows.enqueue(row), error: (error) => rows.error(error), complete: () => rows.close() }) },
      cancel () { subscription.unsubscribe() }
    })
  }
  let unsubscribed = false
  const app = await createApp(t, { writer: ndjson(), handlerFactory: observing })
  app.get('/three', () => interval(2).pipe(take(3), map((tick) => ({ tick }))))
  app.get('/endless', () => interval(2).pipe(finalize(() => { unsubscribed = true })))

  t.equal((await request(app, '/three')).body, '{"tick":0}\n{"tick":1}\n{"tick":2}\n')
  const response = await open(app, '/endless')
  await on(response, 'data').next()
  response.destroy()
  await t.resolves(until(() => unsubscribed))
})

t.test('a factory that awaits a returned reply learns whether the response was completed', async (t) => {
  const outcomes = []
  const app = await createApp(t, {
    handlerFactory: (handler) => async (request, reply) => {
      try {
        await handler(request, reply)
        outcomes.push('completed')
      } catch (error) {
        outcomes.push(error.code)
        throw error
      }
    }
  })
  const never = new Promise(() => {})
  app.get('/done', (_request, reply) => reply.respond(Promise.resolve(1)))
  app.get('/pending', async (_request, reply) => reply.respond(never))
  app.get('/streaming', { writer: sse() }, (_request, reply) => reply.respond([never].values()))
  t.equal((await request(app, '/done')).body, '1')
  await abandon(app, '/pending', () => once(app.server, 'request'))
  await abandon(app, '/streaming', (sent) => once(sent, 'response'))
  await until(() => outcomes.length === 3)
  t.strictSame([outcomes, app.problems()], [['completed', 'FST_RESPOND_CLIENT_LEFT', 'FST_RESPOND_CLIENT_LEFT'], []])
})

t.test("a generator runs with the factory's AsyncLocalStorage store, to its finally; the hooks do not", async (t) => {
  const storage = new AsyncLocalStorage()
  const seen = new Set()
  const app = await createApp(t, {
    writer: ndjson(),
    handlerFactory: (handler) => (request, reply) => storage.run(request.url, () => handler(request, reply))
  })
  async function * rows (count) {
    try {
      for (let row = 0; row < count; row++) yield `${storage.getStore()} ${'x'.repeat(70_000)}`
    } finally {
      seen.add(storage.getStore())
    }
  }
  const collecting = { write: async (stream) => JSON.stringify((await stream.next()).value) }
  const onSend = async () => { if (storage.getStore() !== undefined) t.fail('the store leaked into a hook') }
  app.get('/plain', { onSend }, () => rows(20))
  app.get('/async', { onSend }, async () => rows(20))
  app.get('/text', { writer: text() }, () => (async function * () { for await (const row of rows(20)) yield `"${row}"\n` })())
  app.get('/respond', (_request, reply) => reply.respond(rows(20)))
  app.get('/own-writer', { writer: collecting }, () => rows(20))
  app.get('/left', () => rows(Infinity))

  for (const path of ['/plain', '/async', '/text', '/respond', '/own-writer']) {
    const stores = (await request(app, path)).body.trim().split('\n').map((line) => JSON.parse(line).split(' ')[0])
    t.strictSame([...new Set(stores)], [path])
  }
  await abandon(app, '/left', (sent) => once(sent, 'response').then(() => sleep(100)))
  await until(() => seen.size === 6)
  t.notOk(seen.has(undefined))
})

t.test('a handler that is wrapped keeps its name, for tracers', async (t) => {
  const app = await createApp(t)
  const names = []
  app.addHook('onRoute', ({ method, handler }) => method === 'GET' && names.push(handler.name))
  const handlerFactory = (handler) => names.push(handler.name) && ((...args) => handler(...args))
  app.get('/writer', { writer: json() }, function listUsers () { return [] })
  app.get('/factory', { writer: json(), handlerFactory }, function findUser () { return {} })
  t.strictSame(names, ['listUsers', 'findUser', 'findUser'])
})
