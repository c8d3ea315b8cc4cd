// Handlers that were written for plain Fastify, once a writer is in force.
import { Readable } from 'node:stream'
import { json } from 'fastify-respond'
import t from 'tap'
import { createApp, request, sleep } from '../support/app.js'

t.test('what a handler returns after it has hijacked the reply is left alone, without a warning', async (t) => {
  const app = await createApp(t, { writer: json() })
  const large = 'x'.repeat(4_000_000)
  async function * slowly () { yield await sleep(20, large) }
  const hijackers = [
    ({ raw }) => raw.end(large) && { ignored: true },
    ({ raw }) => raw.end(large),
    ({ raw }) => Readable.from(slowly()).pipe(raw)
  ]
  for (const [index, hijacker] of hijackers.entries()) {
    app.get(`/sync/${index}`, (_request, reply) => hijacker(reply.hijack()))
    app.get(`/async/${index}`, async (_request, reply) => hijacker(reply.hijack()))
  }
  for (const index of hijackers.keys()) {
    for (const path of [`/sync/${index}`, `/async/${index}`]) t.equal((await request(app, path)).body.length, large.length, path)
  }
  t.strictSame(app.problems(), [])
})
