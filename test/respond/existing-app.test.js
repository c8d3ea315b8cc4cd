// Handlers that were written for plain Fastify, once a writer is in force.
import { Readable } from 'node:stream'
import respond, { json } from 'fastify-respond'
import t from 'tap'
import { bareApp, createApp, httpError, request, sleep } from '../support/app.js'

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

t.test('a HEAD route that describes a body and returns nothing is a 200 with those headers', async (t) => {
  const app = bareApp(t)
  // A wrapper gives the HEAD twin of a GET route a handler of its own.
  app.addHook('onRoute', (route) => { route.handler = route.handler.bind(app) })
  await app.register(respond, { writer: json() })
  const both = { 'content-type': 'video/mp4', 'content-length': '1234' }
  const described = [both, { 'content-type': 'video/mp4' }, { 'content-length': '1234' }]
  for (const [index, headers] of described.entries()) app.head(`/${index}`, async (_request, reply) => { reply.headers(headers) })
  app.head('/bare', async () => {})
  app.get('/twin', async (_request, reply) => { reply.headers(both) })

  const head = (path) => request(app, path, { method: 'HEAD' })
  for (const [index, headers] of described.entries()) t.hasStrict(await head(`/${index}`), { status: 200, headers })
  t.equal((await head('/1')).headers['content-length'], undefined, 'no length is made up')
  t.strictSame([(await head('/bare')).status, (await head('/twin')).status, (await request(app, '/twin')).status], [204, 204, 204])
})
