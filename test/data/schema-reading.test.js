import { csv, json, xml } from 'fastify-respond'
import { serializerCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { createApp, request, streamOf } from '../support/app.js'
import { parseXml, textsOf } from '../support/xml.js'

t.test('the columns of a Zod codec are those on the wire', async (t) => {
  const app = await createApp(t, { writer: csv() })
  const Renamed = z.codec(z.object({ user_id: z.number(), name: z.string() }), z.object({ id: z.number(), name: z.string(), secret: z.string() }), {
    decode: (wire) => ({ id: wire.user_id, name: wire.name, secret: '' }),
    encode: ({ id, name }) => ({ user_id: id, name })
  })
  const rows = [{ id: 1, name: 'a', secret: 's' }]
  app.get('/:how', { schema: { response: { 200: z.array(Renamed) } }, serializerCompiler }, ({ params }) => ({ whole: rows, streamed: streamOf(rows), none: [] })[params.how])
  for (const how of ['whole', 'streamed']) t.equal((await request(app, `/${how}`)).body, 'user_id,name\r\n1,a\r\n')
  t.equal((await request(app, '/none')).body, 'user_id,name\r\n')
})

t.test('an empty $ref is none, in XML as in JSON', async (t) => {
  const app = await createApp(t, { writer: [json(), xml()], formatParam: 'format' })
  app.get('/', { schema: { response: { 200: { type: 'object', properties: { id: { type: 'integer' }, more: { $ref: '' } } } } } }, () => ({ id: 1, more: { a: 'b' } }))
  t.strictSame((await request(app, '/')).json(), { id: 1, more: { a: 'b' } })
  t.strictSame(textsOf(parseXml((await request(app, '/?format=xml')).body).children[1]), { a: 'b' })
})
