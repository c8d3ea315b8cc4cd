// Draws how an app declares and changes its schemas. The oracle is the same app on bare Fastify.
import { deepStrictEqual, equal } from 'node:assert'
import { SerializerSelector } from '@fastify/fast-json-stringify-compiler'
import fc from 'fast-check'
import Fastify from 'fastify'
import respond, { json, ndjson, xml } from 'fastify-respond'
import t from 'tap'
import { seeded, yaml } from '../support/formats.js'

const FIELDS = ['a', 'b', 'c', 'd']
const PUBLIC = 'application/vnd.public+json'
const WRITERS = [json(), xml(), ndjson(), yaml]
const modelOf = (fields) => ({ type: 'object', properties: Object.fromEntries(fields.map((field) => [field, { type: 'string' }])) })

/** Where a model stands in the response: its schema, and its value. */
const PLACES = {
  member: [(model) => model, (row) => row],
  list: [(items) => ({ type: 'array', items }), (row) => [row]],
  map: [(model) => ({ type: 'object', additionalProperties: model }), (row) => ({ key: row })],
  pattern: [(model) => ({ type: 'object', patternProperties: { '^k': model } }), (row) => ({ key: row })],
  open: [(key) => ({ type: 'object', properties: { key }, additionalProperties: true }), (row) => ({ key: row, more: 1 })],
  nullable: [(model) => ({ anyOf: [model, { type: 'null' }] }), (row) => row],
  untagged: [(key) => ({ anyOf: [{ ...modelOf(['x']), required: ['x'] }, { type: 'object', properties: { key } }] }), (row) => ({ key: row })],
  tuple: [(model) => ({ type: 'array', items: [model] }), (row) => [row]]
}

const dropping = (field) => (shared, options) => {
  const drop = (schema) => JSON.parse(JSON.stringify(schema, (key, part) => key === field ? undefined : part))
  const compile = SerializerSelector()(drop(shared), options)
  return (given) => compile({ ...given, schema: drop(given.schema) })
}

const fields = fc.subarray(FIELDS, { minLength: 1 })
const drawing = fc.record({
  keys: fc.uniqueArray(fc.constantFrom('200', '2xx', '2XX', '2Xx', 'default', 'Default', 'DEFAULT'), { minLength: 1, maxLength: 3 }),
  shown: fc.array(fields, { minLength: 6, maxLength: 6 }),
  sharedFields: fields,
  place: fc.constantFrom(...Object.keys(PLACES)),
  model: fc.constantFrom('inline', 'shared', 'under a reused $id'),
  factory: fc.constantFrom('stock', 'stock', 'stock', 'option', 'controller'),
  widened: fc.constantFrom('never', 'after the boot', 'in onReady'),
  typeSetBy: fc.constantFrom('nobody', 'nobody', 'handler', 'preHandler', 'preSerialization'),
  getters: fc.subarray(FIELDS)
}, { noNullPrototype: true })

async function appOf (drawn, hasPlugin, read) {
  const compilersFactory = { buildSerializer: dropping('a') }
  const app = Fastify(drawn.factory === 'option' ? { schemaController: { compilersFactory } } : {})
  if (hasPlugin) await app.register(respond, { writer: WRITERS, formatParam: 'format' })
  if (drawn.factory === 'controller') app.setSchemaController({ compilersFactory })

  const [schemaAt, valueAt] = PLACES[drawn.place]
  const models = [{ $id: 'Model', ...modelOf(drawn.sharedFields) }]
  app.addSchema(models[0])
  function schemaOf (shown) {
    const model = models[models.push(modelOf(shown)) - 1]
    const own = drawn.model === 'under a reused $id' && { own: Object.assign(model, { $id: 'Model' }) }
    return { type: 'object', properties: { ...own, data: schemaAt(drawn.model === 'inline' ? model : { $ref: 'Model#' }) } }
  }
  const entryOf = (index) => drawn.typeSetBy === 'nobody'
    ? schemaOf(drawn.shown[index])
    : { content: { 'application/json': { schema: schemaOf(drawn.shown[index]) }, [PUBLIC]: { schema: schemaOf(drawn.shown[index + 3]) } } }
  const response = Object.fromEntries(drawn.keys.map((key, index) => [key, entryOf(index)]))

  const row = Object.fromEntries(FIELDS.map((field) => [field, `cell-${field}`]))
  for (const field of drawn.getters) Object.defineProperty(row, field, { get: () => read.add(field) && `cell-${field}` })
  const setType = async (_request, reply, payload) => reply.type(PUBLIC) && payload
  const hooks = { preHandler: { preHandler: async (_request, reply) => { reply.type(PUBLIC) } }, preSerialization: { preSerialization: setType } }
  app.get('/', { schema: { response }, ...hooks[drawn.typeSetBy] }, async (_request, reply) => {
    if (drawn.typeSetBy === 'handler') reply.type(PUBLIC)
    return { data: valueAt(row) }
  })

  const widen = async () => { for (const { properties } of models) Object.assign(properties, modelOf(FIELDS).properties) }
  if (drawn.widened === 'in onReady') app.addHook('onReady', widen)
  await app.ready()
  if (drawn.widened === 'after the boot') await widen()
  return app
}

const cellsIn = (body) => [...body.matchAll(/cell-(\w)/g)].map(([, field]) => field).sort()

t.test('every format shows what bare Fastify shows, and runs no getter that it does not', async (t) => {
  let hiding = 0
  await fc.assert(fc.asyncProperty(drawing, async (drawn) => {
    const [readByFastify, read] = [new Set(), new Set()]
    const expected = await (await appOf(drawn, false, readByFastify)).inject('/')
    const app = await appOf(drawn, true, read)
    for (const { format } of WRITERS) {
      const { statusCode, body, headers } = await app.inject(`/?format=${format}`)
      equal(statusCode, expected.statusCode, body)
      if (format === 'json') deepStrictEqual([body, headers['content-type']], [expected.body, expected.headers['content-type']])
      deepStrictEqual(cellsIn(body), cellsIn(expected.body), format)
    }
    // What only a factory drops is still in the schema.
    if (drawn.factory !== 'stock') readByFastify.add('a')
    deepStrictEqual([...read].filter((field) => !readByFastify.has(field)), [])
    if (expected.statusCode === 200 && cellsIn(expected.body).length < FIELDS.length) hiding++
  }), seeded(Number(process.env.RUNS ?? 150)))
  t.ok(hiding > 100, `${hiding} responses hid a field`)
})
