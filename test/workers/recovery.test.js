import { existsSync, rmSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { workerPool } from 'fastify-respond/workers'
import t from 'tap'
import { createApp, folder, request, until } from '../support/app.js'

async function poolOf (t, prelude, options) {
  const root = folder(t, {
    needed: '',
    'tasks.mjs': `import { readFileSync, writeFileSync } from 'node:fs'
      ${prelude}
      export const quick = () => new Promise((resolve) => setTimeout(resolve, 10, 'done'))
      export const exit = () => process.exit(1)
      export function stuck () { writeFileSync(new URL('started', import.meta.url), ''); for (;;); }`
  })
  const app = await createApp(t)
  const pool = workerPool(app, join(root, 'tasks.mjs'), { threads: 1, execArgv: [], ...options })
  for (const name of ['quick', 'stuck']) app.get(`/${name}`, pool.handler(name))
  await app.ready()
  return { app, pool, root }
}

t.test('a new thread loads a slow module before the time of a task starts', async (t) => {
  const { pool } = await poolOf(t, 'await new Promise((resolve) => setTimeout(resolve, 1200))', { threads: 2, timeoutMs: 1000 })
  await t.rejects(pool.call('stuck'), { code: 'FST_RESPOND_WORKER_TIMEOUT' })
  t.strictSame(await Promise.all([pool.call('quick'), pool.call('quick')]), ['done', 'done'])
})

t.test('a new thread that cannot load the module shows no path, and the next one tries again', async (t) => {
  const { app, pool, root } = await poolOf(t, "readFileSync(new URL('needed', import.meta.url))")
  rmSync(join(root, 'needed'))
  await t.rejects(pool.call('exit'), { code: 'FST_RESPOND_WORKER_CRASHED' })
  const { status, body } = await request(app, '/quick')
  t.match({ status, body }, { status: 500, body: /FST_RESPOND_WORKER_LOAD/ })
  t.notMatch(body, basename(root))
  writeFileSync(join(root, 'needed'), '')
  t.equal((await request(app, '/quick')).body, 'done')
})

t.test('a request that is stuck in a thread does not hold up app.close() for ever', async (t) => {
  const { app, root } = await poolOf(t, '')
  const stuck = request(app, '/stuck')
  await until(() => existsSync(join(root, 'started')))
  await app.close()
  t.match(await stuck, { status: 500, body: /FST_RESPOND_WORKER_CRASHED/ })
})
