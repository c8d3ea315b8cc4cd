import { Type } from '@sinclair/typebox'
import { auto, csv, json, ndjson, sse } from 'fastify-respond'
import t from 'tap'
import { request } from '../support/app.js'
import { parseEvents } from '../support/formats.js'
import { bodiesOf, documentedApp, validDocument } from '../support/openapi.js'

const STRING = { type: 'string' }
const Thing = { type: 'object', properties: { id: { type: 'integer' } } }
const Total = { type: 'object', properties: { total: { type: 'integer' } } }
const Things = { type: 'array', items: Thing }
const holding = (properties) => ({ type: 'object', properties })
const ok = (schema) => schema && { response: { 200: schema } }
const in32 = (t, order) => documentedApp(t, { order, swaggerOptions: { openapi: { openapi: '3.2.0' } } })
const mediaOf = (document, path) => Object.values(document.paths[path].get.responses[200].content)[0]

for (const order of ['before', 'after']) {
  t.test(`in 3.2, NDJSON is described by its line, with swagger ${order} the plugin`, async (t) => {
    const app = await in32(t, order)
    app.addSchema({ ...Things, $id: 'Things' })
    const cases = Object.entries({
      'a list': [Things, undefined, Thing],
      'one row': [Thing, undefined, Thing],
      'no schema': [undefined, 'data', {}],
      'a shared list': [{ $ref: 'Things#' }, undefined, Thing],
      'a list or null': [{ anyOf: [Things, { type: 'null' }] }, undefined, Thing],
      'a list or a total': [{ anyOf: [Things, Total] }, undefined, { anyOf: [Thing, Total] }],
      'a tuple': [{ type: 'array', items: [Thing, Total] }, undefined, { anyOf: [Thing, Total] }],
      'an envelope': [holding({ data: Things }), 'data', Thing],
      'an envelope of parts': [{ allOf: [Total, holding({ data: { $ref: 'Things#' } })] }, 'data', Thing],
      'rows further down': [holding({ page: { anyOf: [holding({ data: Things }), { type: 'null' }] } }), 'page.data', Thing],
      'an object without the member': [Total, 'data', Total]
    })
    cases.forEach(([, [schema, rows]], index) => app.get(`/${index}`, { schema: ok(schema), writer: ndjson({ rows }) }, () => []))
    await app.ready()
    cases.forEach(([name, [,, itemSchema]], index) => t.strictSame(mediaOf(app.swagger(), `/${index}`), { itemSchema }, name))
  })
}

t.test('in 3.2, an event stream is described by its events', async (t) => {
  const app = await in32(t)
  async function * failing () {
    yield { id: 1, secret: 2 }
    throw new Error('lost')
  }
  app.get('/rows', { schema: ok(Things), writer: sse({ event: 'thing' }) }, failing)
  app.get('/picked', { schema: ok(Things), writer: sse({ data: ({ id }) => id }) }, failing)
  app.get('/text', { schema: ok(Type.Array(Type.String())), writer: sse() }, () => ['a'])
  app.get('/bare', { writer: sse() }, failing)
  const document = await validDocument(t, app)

  const [row, failure] = mediaOf(document, '/rows').itemSchema.anyOf
  t.strictSame(row.properties.data, { type: 'string', contentMediaType: 'application/json', contentSchema: Thing })
  t.hasStrict(parseEvents((await request(app, '/rows')).body), [{ data: '{"id":1}' }, { event: failure.properties.event.const }])
  for (const path of ['/picked', '/text', '/bare']) t.strictSame(mediaOf(document, path).itemSchema.properties.data, STRING, path)
})

t.test('a writer is described by what it writes, whatever its media type is called', async (t) => {
  const app = await documentedApp(t)
  const writer = [
    ndjson({ mediaType: 'application/stream+json' }),
    json({ mediaType: 'application/csp-report' }),
    { ...csv(), mediaTypes: ['application/vnd.ms-excel'] }
  ]
  app.get('/', { schema: ok(Things), writer }, () => [])
  t.strictSame(bodiesOf(await validDocument(t, app), '/'), {
    'application/stream+json': STRING,
    'application/csp-report': Things,
    'application/vnd.ms-excel': STRING
  })
})

t.test('auto() is listed under the type that it gives the kind of value in the schema', async (t) => {
  const app = await documentedApp(t, { writer: auto() })
  app.get('/data', { schema: ok(Thing) }, () => ({}))
  app.get('/page', { schema: ok(STRING) }, () => 'a')
  app.get('/plain', { schema: ok(STRING), writer: auto({ string: 'text/plain' }) }, () => 'a')
  app.get('/bytes', { schema: ok({ ...STRING, format: 'binary' }) }, () => Buffer.from('a'))
  const document = await validDocument(t, app)

  for (const path of ['/data', '/page', '/plain', '/bytes']) {
    const [sent] = (await request(app, path)).headers['content-type'].split(';')
    t.strictSame(Object.keys(bodiesOf(document, path)), [sent], path)
  }
})
