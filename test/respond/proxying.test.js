import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import { auto } from 'fastify-respond'
import t from 'tap'
import { bareApp, createApp, request, urlOf } from '../support/app.js'

const TEXT = JSON.stringify(Array.from({ length: 20_000 }, (_, id) => ({ id, name: 'Sencha' })))
const ENCODED = {
  gzip: gzipSync(TEXT),
  deflate: deflateSync(TEXT),
  br: brotliCompressSync(TEXT, { params: { 1: 4 } }),
  'deflate, gzip': gzipSync(deflateSync(TEXT))
}

t.test('a Response reaches the client readable, whether or not fetch has decoded it', async (t) => {
  const upstream = bareApp(t)
  upstream.get('/:coding', ({ params: { coding } }, reply) => reply.header('content-encoding', coding).send(ENCODED[coding] ?? 'opaque'))
  const origin = await urlOf(upstream)
  const app = await createApp(t, { writer: auto() })
  app.get('/fetched/:coding', ({ params }) => fetch(`${origin}/${params.coding}`))
  app.get('/rewrapped/:coding', async ({ params }) => {
    const response = await fetch(`${origin}/${params.coding}`)
    return new Response(response.body, response)
  })
  app.get('/own/:coding', ({ params: { coding } }) => new Response(ENCODED[coding] ?? TEXT, { headers: { 'content-encoding': coding } }))

  for (const coding of Object.keys(ENCODED)) {
    for (const [style, label] of [['fetched', null], ['rewrapped', null], ['own', coding]]) {
      const response = await fetch(`${await urlOf(app)}/${style}/${coding}`)
      t.strictSame([response.headers.get('content-encoding'), await response.text() === TEXT], [label, true], `${style} ${coding}`)
    }
  }
  t.equal((await request(app, '/fetched/gzip', { method: 'HEAD' })).headers['content-encoding'], undefined)
  t.hasStrict(await request(app, '/fetched/compress'), { body: 'opaque', headers: { 'content-encoding': 'compress' } })
  t.equal((await request(app, '/own/zstd')).headers['content-encoding'], undefined, 'newer releases of Node decode zstd')
})
