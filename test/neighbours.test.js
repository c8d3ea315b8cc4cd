import { gunzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import cookie from '@fastify/cookie'
import cors from '@fastify/cors'
import etag from '@fastify/etag'
import helmet from '@fastify/helmet'
import rateLimit from '@fastify/rate-limit'
import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import respond, { file, json, problemDetails, xml } from 'fastify-respond'
import t from 'tap'
import { bareApp, folder, request, streamOf } from './support/app.js'

const ROWS = Array.from({ length: 200 }, (_, id) => ({ id }))
const root = folder(t, { 'small.txt': 'a'.repeat(5000), 'large.txt': 'a'.repeat(500_000) })
const PATHS = ['/rows', '/stream', '/files/small.txt', '/files/large.txt']
const apps = []

for (const order of ['before', 'after']) {
  /** An app with a scope-wide writer, and neighbours registered before or after the plugin. */
  async function beside (t, ...neighbours) {
    const app = bareApp(t)
    const ours = [respond, { writer: [xml(), json()] }]
    for (const [plugin, options] of order === 'before' ? [...neighbours, ours] : [ours, ...neighbours]) await app.register(plugin, options)
    app.addHook('preHandler', async (_request, reply) => { reply.setCookie?.('seen', '1') })
    app.get('/rows', async () => ROWS)
    app.get('/stream', () => streamOf(ROWS))
    app.get('/files/:name', { writer: file({ root }) }, ({ params }) => params.name)
    app.get('/limited', { config: { rateLimit: { max: 1, timeWindow: 60_000 } }, errorHandler: problemDetails() }, () => 1)
    apps.push(app)
    return app
  }

  t.test(`@fastify/compress, registered ${order}`, async (t) => {
    const app = await beside(t, [compress])
    for (const path of PATHS) {
      const zipped = await request(app, path, { headers: { 'accept-encoding': 'gzip' } })
      t.ok(gunzipSync(zipped.bytes).equals((await request(app, path)).bytes), path)
      t.hasStrict(await request(app, path, { method: 'HEAD', headers: { 'accept-encoding': 'gzip' } }), { status: 200, body: '' })
    }
  })

  t.test(`@fastify/cors, helmet and cookie, registered ${order}`, async (t) => {
    const app = await beside(t, [cors, { origin: true }], [helmet], [cookie])
    const headers = { origin: 'https://app.example' }
    const shared = { 'access-control-allow-origin': headers.origin, 'x-content-type-options': 'nosniff' }
    for (const path of [...PATHS, '/files/gone']) t.match((await request(app, path, { headers })).headers, { ...shared, 'set-cookie': { length: 1, 0: /^seen=1/ } }, path)
    t.hasStrict(await request(app, '/rows', { headers: { ...headers, accept: 'image/png' } }), { status: 406, headers: shared })
    t.equal((await request(app, '/rows', { method: 'OPTIONS', headers: { ...headers, accept: 'image/png', 'access-control-request-method': 'GET' } })).status, 204, 'a preflight')
  })

  t.test(`@fastify/etag, registered ${order}`, async (t) => {
    const app = await beside(t, [etag])
    for (const path of ['/rows', '/files/small.txt', '/files/large.txt']) {
      const { headers } = await request(app, path)
      t.hasStrict(await request(app, path, { headers: { 'if-none-match': headers.etag } }), { status: 304, body: '' }, path)
    }
    const { headers } = await request(app, '/rows')
    t.equal((await request(app, '/rows', { headers: { 'if-none-match': headers.etag, accept: 'application/json' } })).status, 200, 'each format has its own tag')
  })

  t.test(`@fastify/rate-limit, registered ${order}`, async (t) => {
    const app = await beside(t, [rateLimit])
    for (const path of PATHS) t.match((await request(app, path)).headers, { 'x-ratelimit-remaining': /^\d+$/ }, path)
    t.equal((await request(app, '/limited')).status, 200)
    t.match(await request(app, '/limited'), { status: 429, headers: { 'retry-after': /^\d+$/, 'content-type': /problem\+json/ } })
  })

  t.test(`@fastify/swagger-ui, registered ${order}`, async (t) => {
    const app = await beside(t, [swagger, { openapi: {} }], [swaggerUi, { routePrefix: '/docs' }])
    app.get('/hidden', { schema: { hide: true } }, () => [1])
    t.equal((await request(app, '/hidden', { headers: { accept: 'text/css' } })).status, 406, 'a hidden route that returns a value is still negotiated')
    const served = [
      ['/docs', 'text/html', /^\s*(<!--.*-->\s*)?<!DOCTYPE html>/is], ['/docs/json', 'application/json', /^\{"openapi".*application\/xml/], ['/docs/yaml', 'application/x-yaml', /^openapi:/],
      ['/docs/static/swagger-initializer.js', 'application/javascript', /^\s*window/], ['/docs/static/swagger-ui.css', 'text/css', /swagger-ui/]
    ]
    for (const [path, type, body] of served) {
      for (const accept of [type, '*/*']) {
        const response = await request(app, path, { headers: { accept } })
        t.ok(response.status === 200 && body.test(response.body), `${path}, ${accept}: ${response.status}`)
      }
    }
  })
}

t.test('no neighbour made an app warn', async (t) => {
  t.strictSame([apps.length, apps.flatMap((app) => app.problems())], [10, []])
})
