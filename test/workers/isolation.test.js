// One task's trouble fails no other task.
import { existsSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { workerPool } from 'fastify-respond/workers'
import t from 'tap'
import { createApp, folder, sleep, until } from '../support/app.js'

const TASKS = `
  import { execFileSync } from 'node:child_process'
  import { writeFileSync } from 'node:fs'
  import { setTimeout as sleep } from 'node:timers/promises'
  import { threadId } from 'node:worker_threads'

  const mark = (name) => writeFileSync(new URL(name, import.meta.url), '')
  const fail = () => { throw new Error('stray') }
  let release
  const nextTask = () => new Promise((resolve) => { release = resolve })

  export const thread = () => threadId
  export async function slow () { release?.(); await sleep(50); return threadId }
  export async function finish () { await sleep(30); setImmediate(mark, 'finished'); return 'result' }

  export function rejectNow () { Promise.reject(new Error('stray')); return threadId }
  export function rejectInNextTask () { nextTask().then(fail); return threadId }
  export function throwInNextTask () { nextTask().then(() => setTimeout(fail)); return threadId }
  export const throwInOwnTask = () => new Promise(() => setTimeout(fail))
  export const rejectInOwnTask = () => new Promise(async () => fail())

  export function exitAfter () { setImmediate(() => { mark('left'); for (const end = Date.now() + 300; Date.now() < end;); process.exit(1) }) }
  export function spinAfter () { setImmediate(() => { mark('left'); for (;;); }) }
  export function exitOnce () { mark('ran-' + threadId); process.exit(1) }

  /** Stays in a native call until the file "open" is there. */
  export function block () {
    mark('blocked-' + threadId)
    const wait = 'const { existsSync } = require("fs"); setInterval(() => (existsSync("open") || !existsSync("tasks.mjs")) && process.exit(), 20)'
    execFileSync(process.execPath, ['-e', wait], { cwd: new URL('.', import.meta.url), env: {}, timeout: 60_000 })
  }`

async function poolOf (t, options) {
  const root = folder(t, { 'tasks.mjs': TASKS })
  const app = await createApp(t)
  const pool = workerPool(app, join(root, 'tasks.mjs'), { threads: 1, execArgv: [], ...options })
  await app.ready()
  const count = (prefix) => readdirSync(root).filter((name) => name.startsWith(prefix)).length
  return { app, pool, root, count }
}

for (const [name, keepsThread] of [['rejectNow', true], ['rejectInNextTask', true], ['throwInNextTask', false]]) {
  t.test(`${name}: the error is logged, and the next task gets its result`, async (t) => {
    const { app, pool } = await poolOf(t)
    const [first, second, third] = await Promise.all([pool.call(name), pool.call('slow'), pool.call('thread')])
    t.equal(second, first)
    t.equal(third === first, keepsThread, 'only an exception costs the thread')
    // Node 24 reports a timer's exception in a thread twice.
    t.strictSame(new Set(app.problems().map(({ err }) => err.message)), new Set(['stray']))
  })
}

t.test("a task's own uncaught error fails that task, which would otherwise wait for ever", async (t) => {
  const { pool } = await poolOf(t)
  for (const name of ['throwInOwnTask', 'rejectInOwnTask']) {
    const [error, next] = await Promise.all([pool.call(name).catch((error) => error), pool.call('slow')])
    t.match([error.code, error.cause.message, next], ['FST_RESPOND_WORKER_CRASHED', 'stray', Number], name)
  }
})

t.test('a task that has not begun moves to a new thread, and one that has does not', async (t) => {
  for (const name of ['exitAfter', 'spinAfter']) {
    const { pool, count, app } = await poolOf(t, { timeoutMs: 1000 })
    await pool.call(name)
    await until(() => count('left') === 1)
    t.type(await pool.call('thread'), 'number', name)
    t.equal(app.problems().length, 1, name)
  }
  const { app, pool, count } = await poolOf(t)
  await t.rejects(pool.call('exitOnce'), { code: 'FST_RESPOND_WORKER_CRASHED' })
  t.strictSame([count('ran'), app.problems()], [1, []])
})

t.test('a task that has finished gives its result, although the main thread was busy past the timeout', async (t) => {
  const { pool, root } = await poolOf(t, { timeoutMs: 100 })
  const result = pool.call('finish')
  // From this phase, the event loop reaches the timers before it reads messages.
  setImmediate(() => {
    const end = Date.now() + 150
    while (Date.now() < end || !existsSync(join(root, 'finished')));
  })
  t.equal(await result, 'result')
})

t.test('threads that are stuck in native calls do not pile up, and the pool recovers', async (t) => {
  const { app, pool, root, count } = await poolOf(t, { timeoutMs: 500 })
  const codes = await Promise.all(Array.from({ length: 20 }, () => pool.call('block').catch(({ code }) => code)))
  t.equal(count('blocked'), 2)
  t.strictSame(codes, [...Array(2).fill('FST_RESPOND_WORKER_TIMEOUT'), ...Array(18).fill('FST_RESPOND_WORKER_QUEUE_FULL')])
  await t.rejects(pool.call('thread'), { statusCode: 503, headers: { 'retry-after': '1' } })
  t.match(app.problems(), [{ msg: /stuck in a native call/ }])

  writeFileSync(join(root, 'open'), '')
  while (await pool.call('thread').then(() => false, () => true)) await sleep(20)
  t.type(await pool.call('thread'), 'number')
})

t.test('while one thread is stuck the others serve, and a task waits for a call that returns', async (t) => {
  const { pool, root, count } = await poolOf(t, { threads: 2, timeoutMs: 500 })
  const block = () => t.rejects(pool.call('block'), { code: 'FST_RESPOND_WORKER_TIMEOUT' })
  await block()
  await block()
  t.equal(new Set(await Promise.all([pool.call('slow'), pool.call('slow')])).size, 1)
  await block()
  await block()
  const waiting = pool.call('thread')
  writeFileSync(join(root, 'open'), '')
  t.type(await waiting, 'number')
  t.equal(count('blocked'), 4)
})
