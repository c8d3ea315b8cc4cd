// Handlers that were written for plain Fastify, once a writer is in force.
import { Readable } from 'node:stream'
import { json } from 'fastify-respond'
import t from 'tap'
import { createApp, httpError, request, sleep } from '../support/app.js'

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

t.test('an error keeps the caching directives that restrict, and loses the others', async (t) => {
  const app = await createApp(t, { writer: json() })
  const headers = [
    ['cache-control', 'private, no-cache', 'private, no-cache'],
    ['cache-control', 'Private, max-age=600, stale-if-error=60', 'Private'],
    ['cache-control', 'max-age=0,no-store', 'no-store'],
    ['cache-control', 'no-cache="set-cookie, x-user", s-maxage=60', 'no-cache="set-cookie, x-user"'],
    ['cache-control', ['public', 'no-cache'], 'no-cache'],
    ['cache-control', 'public, max-age=600, x="private, no-store"', undefined],
    ['surrogate-control', 'no-store', 'no-store'],
    ['surrogate-control', 'max-age=600', undefined],
    ['cdn-cache-control', 'private, max-age=600', 'private'],
    ['cloudflare-cdn-cache-control', 'max-age=600', undefined],
    ['x-accel-expires', '0', '0'],
    ['x-accel-expires', '600', undefined]
  ]
  app.addHook('onRequest', async ({ params }, reply) => { reply.header(...headers[params.index].slice(0, 2)) })
  app.get('/thrown/:index', () => { throw httpError(404) })
  app.get('/unwritable/:index', () => ({ forgotten: Promise.resolve() }))
  for (const [index, [name, given, kept]] of headers.entries()) {
    for (const path of ['thrown', 'unwritable']) t.equal((await request(app, `/${path}/${index}`)).headers[name], kept, `${name}: ${given}`)
  }
})
