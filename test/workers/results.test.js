import { auto } from 'fastify-respond'
import { workerPool } from 'fastify-respond/workers'
import t from 'tap'
import * as results from '../fixtures/results.js'
import { createApp, request } from '../support/app.js'

const RESULTS = new URL('../fixtures/results.js', import.meta.url)
const SCHEMAS = {
  id: { type: 'string' },
  row: {
    type: 'object',
    properties: { id: { type: 'integer' }, price: { type: 'number' }, hash: { type: 'string', format: 'byte' }, at: { type: 'string', format: 'date-time' } }
  }
}

async function withBoth (t) {
  const app = await createApp(t, { writer: auto() })
  const pool = workerPool(app, RESULTS, { threads: 1, execArgv: [] })
  for (const [name, handler] of Object.entries(results)) {
    const schema = name in SCHEMAS ? { response: { 200: SCHEMAS[name] } } : {}
    app.get(`/main/${name}`, { schema }, handler)
    app.get(`/thread/${name}`, { schema }, pool.handler(name))
  }
  return { app, pool }
}

t.test('a handler in a thread sends what it sends on the main thread', async (t) => {
  const { app } = await withBoth(t)
  const answer = (path) => request(app, path).then(({ status, headers, body }) => [status, headers['content-type'], body])
  for (const name of ['user', 'nested', 'scalars', 'markup', 'nothing', 'text', 'bytes', 'keyed', 'oddKey', 'problem', 'id', 'row']) {
    t.strictSame(await answer(`/thread/${name}`), await answer(`/main/${name}`), name)
  }
  t.equal((await request(app, '/thread/user')).body, '{"name":"Ann","since":"1970-01-01T00:00:00.000Z"}')
})

t.test('a result that cannot be copied is an error, not an empty object', async (t) => {
  const { app } = await withBoth(t)
  for (const name of ['promised', 'streamed', 'broken']) {
    t.match(await request(app, `/thread/${name}`), { status: 500, body: /FST_RESPOND_WORKER_CLONE/ }, name)
  }
})

t.test("a call gives an instance's own properties", async (t) => {
  const { pool } = await withBoth(t)
  t.strictSame(await pool.call('user'), { name: 'Ann', password: 'secret' })
})
