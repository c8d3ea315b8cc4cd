import { once } from 'node:events'
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { auto, problemDetails } from 'fastify-respond'
import { workerPool } from 'fastify-respond/workers'
import t from 'tap'
import { abandon, createApp, deferred, folder, request, sleep, until } from '../support/app.js'

const TASKS = new URL('../fixtures/tasks.js', import.meta.url)

async function withPool (t, options) {
  const app = await createApp(t, { writer: auto() })
  const pool = workerPool(app, TASKS, { threads: 1, execArgv: [], ...options })
  app.get('/call/:name', ({ params }) => pool.call(params.name))
  app.get('/increment', pool.handler('increment'))
  app.post('/echo/:id', pool.handler('echo'))
  app.get('/problem', { errorHandler: problemDetails() }, pool.handler('problem'))
  app.get('/other', () => 'answered')
  await app.ready()

  async function spin () {
    const gate = join(folder(t), 'gate')
    const result = pool.call('spin', gate)
    await until(() => existsSync(`${gate}.started`))
    return { result, release: () => writeFileSync(`${gate}.open`, '') }
  }
  return { app, pool, spin }
}

t.test('a call runs in another thread, and bytes stay bytes', async (t) => {
  const { app, pool } = await withPool(t)
  t.equal(await pool.call('add', 1, 2), 3)
  t.ok(await pool.call('thread') > 0)
  const value = { bytes: Buffer.from('a'), at: new Date(0), big: 1n }
  t.strictSame(await pool.call('echo', value), value)
  t.ok(Buffer.isBuffer(await pool.call('echo', Buffer.from('a'))))
  const echoed = await request(app, '/echo/1?a=2', { method: 'POST', body: '{"b":3}', headers: { 'content-type': 'application/json' } })
  t.hasStrict(echoed.json(), { params: { id: '1' }, query: { a: '2' }, body: { b: 3 }, headers: { 'content-length': '7' } })
})

t.test('each way for a task to fail is an error response, and the pool serves on', async (t) => {
  const { app, pool } = await withPool(t)
  const failures = {
    refuse: { statusCode: 404, code: 'X', message: 'not here' },
    giveFunction: { statusCode: 500, code: 'FST_RESPOND_WORKER_CLONE' },
    exit: { statusCode: 500, code: 'FST_RESPOND_WORKER_CRASHED' },
    notAFunction: { statusCode: 500, code: 'FST_RESPOND_WORKER_NO_FUNCTION' },
    constructor: { statusCode: 500, code: 'FST_RESPOND_WORKER_NO_FUNCTION' }
  }
  for (const [name, failure] of Object.entries(failures)) {
    const [failed, next] = await Promise.all([request(app, `/call/${name}`), sleep(1).then(() => pool.call('add', 1, 1))])
    t.hasStrict([failed.json(), next], [failure, 2], name)
  }
  t.strictSame((await request(app, '/problem')).json(), { type: 'about:blank', title: 'Conflict', status: 409, sku: 'a' })
  await t.rejects(pool.call('echo', () => {}), { code: 'FST_RESPOND_WORKER_CLONE', message: /arguments of "echo"/ })
})

t.test('a thread that dies between tasks is logged and replaced', async (t) => {
  const { app, pool } = await withPool(t)
  await pool.call('failLater')
  await until(() => app.problems().length > 0)
  t.match(app.problems(), [{ err: { message: 'later' } }])
  t.equal(await pool.call('add', 1, 1), 2)
})

t.test('while a worker spins another route answers, and a full queue is a 503 at once', async (t) => {
  const { app, pool, spin } = await withPool(t, { maxQueue: 1 })
  const { result, release } = await spin()
  const queued = pool.call('add', 1, 1)
  t.equal((await request(app, '/other')).body, 'answered')
  for (const path of ['/increment', '/call/increment', '/problem']) t.match(await request(app, path), { status: 503, body: /FST_RESPOND_WORKER_QUEUE_FULL/, headers: { 'retry-after': '1' } }, path)
  release()
  t.strictSame([await result, await queued], ['spun', 2])
})

t.test('a task past its time is a 503, and the next one gets a new thread', async (t) => {
  const { pool, spin } = await withPool(t, { timeoutMs: 500 })
  const { result } = await spin()
  const next = pool.call('add', 1, 1)
  await t.rejects(result, { statusCode: 503, code: 'FST_RESPOND_WORKER_TIMEOUT' })
  t.equal(await next, 2)
})

t.test('a queued task whose client left is dropped', async (t) => {
  const { app, pool, spin } = await withPool(t)
  const { release } = await spin()
  const left = deferred()
  await abandon(app, '/increment', async () => {
    const [, response] = await once(app.server, 'request')
    response.on('close', left.resolve)
  })
  await left.promise
  release()
  t.equal(await pool.call('increment'), 1)
  t.strictSame(app.problems(), [])
})

t.test('a running task finishes though its client left', async (t) => {
  const gate = join(folder(t), 'gate')
  const tasks = folder(t, {
    'tasks.mjs': `import { spin } from '${TASKS}'
      let finished = false
      export function work ({ query }) { spin(query.gate); finished = true }
      export const hasFinished = () => finished`
  })
  const app = await createApp(t)
  const pool = workerPool(app, join(tasks, 'tasks.mjs'), { threads: 1 })
  app.get('/', pool.handler('work'))
  await abandon(app, `/?gate=${encodeURIComponent(gate)}`, () => until(() => existsSync(`${gate}.started`)))
  await sleep(20)
  writeFileSync(`${gate}.open`, '')
  t.equal(await pool.call('hasFinished'), true)
})

t.test('closing drains the queue, and then refuses calls', async (t) => {
  const { app, pool, spin } = await withPool(t)
  const { result, release } = await spin()
  const queued = pool.call('add', 1, 1)
  const closed = app.close()
  await sleep(20)
  release()
  t.strictSame([await result, await queued], ['spun', 2])
  await closed
  await t.rejects(pool.call('add', 1, 1), { code: 'FST_RESPOND_CLOSING' })
})

t.test('a module that cannot load, or lacks a handler, stops the boot', async (t) => {
  const root = folder(t, { 'throws.mjs': 'throw new Error("no database")', 'exits.mjs': 'process.exit(1)', 'old.cjs': 'module.exports = Object.freeze({ ["a"]: () => 1 })' })
  for (const [name, message] of [['gone.mjs', /gone\.mjs.*Check its URL/], ['throws.mjs', /no database/], ['exits.mjs', /exits\.mjs/]]) {
    const app = await createApp(t)
    workerPool(app, join(root, name))
    await t.rejects(app.ready(), { code: 'FST_RESPOND_WORKER_LOAD', message })
  }
  const app = await createApp(t)
  const pool = workerPool(app, join(root, 'old.cjs'))
  t.equal(await pool.call('a'), 1, 'CommonJS loads, and a call works before the app is ready')
  app.get('/', pool.handler('b'))
  await t.rejects(app.ready(), { code: 'FST_RESPOND_WORKER_NO_FUNCTION', message: /"b"/ })
  t.throws(() => workerPool(app, TASKS, { threads: 0 }), { code: 'FST_RESPOND_INVALID_OPTION' })
})

t.test('a flag that a thread cannot take stops the boot, with advice about that flag', async (t) => {
  const app = await createApp(t)
  workerPool(app, TASKS, { execArgv: ['--max-old-space-size=64'] })
  const error = await app.ready().catch((error) => error)
  t.match(error, { code: 'FST_RESPOND_WORKER_LOAD', message: /--max-old-space-size=64.*Remove that flag from the option execArgv/ })
  t.notMatch(error.message, 'URL')
})
