import { csv, json, ndjson, xml } from 'fastify-respond'
import t from 'tap'
import { createApp, request, streamOf } from '../support/app.js'
import { watchEncoders } from '../support/compiled-encoders.js'

const encoders = watchEncoders(t)
const schema = { response: { 200: { type: 'array', items: { type: 'object', properties: { id: { type: 'integer' }, name: { type: 'string' } } } } } }
// JSON is compiled on every Node version only where `JSON.stringify` cannot do the work, as for an id past 2⁵³.
const rows = [{ id: 2n ** 60n, name: 'Tea', secret: 1 }, { id: 2, name: 'Milk' }]

for (const writer of [json, ndjson, xml, csv]) {
  t.test(`${writer.name}() writes an everyday list with its compiled encoder, whole and streamed`, async (t) => {
    const app = await createApp(t, { writer: writer() })
    app.get('/whole', { schema }, () => rows).get('/streamed', { schema }, () => streamOf(rows))
    for (const path of ['/whole', '/streamed']) {
      encoders.written = 0
      t.match((await request(app, path)).body, /Tea.*Milk/s, path)
      t.ok(encoders.written > 0, `${path} is compiled`)
    }
  })
}
