// Draws a route, a value and a format. The oracle works from the drawing alone, by the rules of docs/schemas.md.
import { deepStrictEqual, equal } from 'node:assert'
import fc from 'fast-check'
import Fastify from 'fastify'
import respond, { csv, json, ndjson, sse, xlsx, xml } from 'fastify-respond'
import { serializerCompiler as zodSerializer } from 'fastify-type-provider-zod'
import Joi from 'joi'
import t from 'tap'
import { z } from 'zod'
import { streamOf } from '../support/app.js'
import { messagePack, seeded, yaml } from '../support/formats.js'
import { asRecords, recordsIn } from '../support/records.js'

const FIELDS = ['a', 'b', 'c', 'd', 'e']
const TYPES = ['application/json', 'application/xml', 'text/csv', 'application/x-ndjson', 'text/event-stream', '*/*']
const WRITERS = [json(), xml(), csv({ rows: 'data' }), ndjson({ rows: 'data' }), sse(), xlsx({ rows: 'data' }), yaml, messagePack]
const mapTo = (keys, valueOf) => Object.fromEntries(keys.map((key) => [key, valueOf(key)]))
const pick = (row, fields) => mapTo(fields, (field) => row[field])

const JSON_SCHEMA = {
  row: (fields) => ({ type: 'object', properties: mapTo(fields, () => ({ type: 'string' })) }),
  list: (items) => ({ type: 'array', items }),
  page: (data) => ({ type: 'object', properties: { data } })
}
const ZOD = {
  row: (fields) => z.object(mapTo(fields, () => z.string())),
  list: z.array,
  page: (data) => z.object({ data }),
  compiler: zodSerializer
}
const LANGUAGES = {
  'JSON Schema': JSON_SCHEMA,
  'JSON Schema, nullable': { ...JSON_SCHEMA, row: (fields) => ({ anyOf: [JSON_SCHEMA.row(fields), { type: 'null' }] }) },
  Zod: ZOD,
  'Zod, nullable': { ...ZOD, row: (fields) => ZOD.row(fields).nullable() },
  'Joi, which strips and never throws': {
    row: (fields) => Joi.object(mapTo(fields, () => Joi.string())),
    list: (row) => Joi.array().items(row),
    page: (data) => Joi.object({ data }),
    compiler: ({ schema }) => (data) => JSON.stringify(schema.validate(data, { stripUnknown: true }).value)
  },
  'a compiler that hides more than its schema': {
    row: (fields) => ({ ...JSON_SCHEMA.row(FIELDS), shown: fields }),
    list: (items) => ({ ...JSON_SCHEMA.list(items), shown: items.shown }),
    page: (data) => ({ ...JSON_SCHEMA.page(data), shown: ['data', ...data.shown] }),
    compiler: ({ schema }) => (data) => JSON.stringify(data, schema.shown)
  }
}

const asList = ({ list }, row) => list(row)
const asPage = ({ list, page }, row) => page(list(row))
const KINDS = {
  one: { schema: (_language, row) => row, value: ([row]) => row },
  list: { schema: asList, value: (rows) => rows },
  stream: { schema: asList, value: streamOf, isStreamed: true },
  'stream under the schema of a row': { schema: (_language, row) => row, value: streamOf, isStreamed: true },
  page: { schema: asPage, value: (data) => ({ data }), isPage: true },
  'page with a stream': { schema: asPage, value: (rows) => ({ data: streamOf(rows) }), isPage: true, isStreamed: true }
}

const HOOKS = {
  none: {},
  passing: { preSerialization: async (_request, _reply, value) => value },
  serializing: { preSerialization: async (_request, reply, value) => reply.serialize(value) && value },
  sending: { onSend: async (_request, _reply, payload) => payload }
}

const fields = fc.subarray(FIELDS, { minLength: 1 })
const entry = fc.oneof(fields, fc.dictionary(fc.constantFrom(...TYPES), fields, { minKeys: 1 }))
const drawing = fc.record({
  response: fc.dictionary(fc.constantFrom('200', '201', '2xx', '4xx', 'default'), entry),
  language: fc.constantFrom(...Object.keys(LANGUAGES)),
  own: fc.option(fields, { freq: 2 }),
  ownBy: fc.constantFrom('serializer', 'schema'),
  hooks: fc.constantFrom(...Object.keys(HOOKS)),
  status: fc.constantFrom(200, 201, 202, 409, 'by Location'),
  kind: fc.constantFrom(...Object.keys(KINDS)),
  // A row that has nothing to hide shows nothing of how its serializer works.
  hasExtra: fc.array(fc.boolean(), { minLength: 1, maxLength: 3 })
}, { noNullPrototype: true })

function shownFields ({ response, own }, status, type) {
  if (own !== null) return own
  const chosen = response[status] ?? response[`${String(status)[0]}xx`] ?? (status === 201 ? response[200] : undefined) ?? response.default
  if (chosen === undefined || Array.isArray(chosen)) return chosen
  return chosen[type] ?? chosen['*/*'] ?? chosen['application/json'] ?? Object.values(chosen)[0]
}

async function appOf (drawn, rows, warnings) {
  const language = LANGUAGES[drawn.language]
  const kind = KINDS[drawn.kind]
  const schemaOf = (shown, { row, ...rest } = language) => kind.schema(rest, row(shown))
  const entryOf = (given) => Array.isArray(given)
    ? schemaOf(given)
    : { content: mapTo(Object.keys(given), (type) => ({ schema: schemaOf(given[type]) })) }
  const response = mapTo(Object.keys(drawn.response), (key) => entryOf(drawn.response[key]))
  const ownSchema = drawn.own && schemaOf(drawn.own)

  const logger = { level: 'warn', stream: { write: (line) => warnings.push(line) } }
  const app = await Fastify({ logger }).register(respond, { writer: WRITERS, formatParam: 'format' })
  // As text, which the drawn schemas leave alone.
  app.setErrorHandler((error, _request, reply) => reply.code(500).type('text/plain').send(error.code ?? error.message))
  return app.post('/', { schema: { response }, serializerCompiler: language.compiler, ...HOOKS[drawn.hooks] }, (_request, reply) => {
    if (drawn.status === 'by Location') reply.header('location', '/1')
    else reply.code(drawn.status)
    if (drawn.own !== null && drawn.ownBy === 'schema') return reply.respond(kind.value(rows), { schema: ownSchema })
    if (drawn.own !== null) reply.serializer((language.compiler ?? (({ schema }) => reply.compileSerializationSchema(schema)))({ schema: schemaOf(drawn.own) }))
    return kind.value(rows)
  })
}

/** Each cell names its own place, so a page in any text format can be read without knowing its syntax. */
function recordsInPage ({ body }) {
  const records = []
  for (const [cell, field, row] of body.matchAll(/cell-(\w+)-(\d)/g)) (records[row] ??= {})[field] = cell
  return records
}

t.test('every format shows all that the governing serializer shows, and nothing else, or is a coded error', async (t) => {
  const counts = { answered: 0, refused: 0 }
  await fc.assert(fc.asyncProperty(drawing, async (drawn) => {
    const { isStreamed, isPage } = KINDS[drawn.kind]
    const rows = drawn.hasExtra.slice(0, drawn.kind === 'one' ? 1 : 3)
      .map((hasExtra, index) => mapTo(hasExtra ? [...FIELDS, 'extra'] : FIELDS, (field) => `cell-${field}-${index}`))
    const status = drawn.status === 'by Location' ? 201 : drawn.status
    const warnings = []
    const app = await appOf(drawn, rows, warnings)

    for (const { format, mediaTypes: [type] } of WRITERS) {
      warnings.length = 0
      const { statusCode, body, rawPayload: bytes } = await app.inject({ method: 'POST', url: `/?format=${format}` })
      const needsWholeValue = ['yaml', 'msgpack'].includes(format) || (format === 'sse' && isPage)
      if (isStreamed && needsWholeValue) {
        deepStrictEqual([statusCode, body], [500, 'FST_RESPOND_INVALID_VALUE'], format)
        counts.refused++
        continue
      }
      equal(statusCode, status, `${format}: ${body}`)
      let shown = shownFields(drawn, status, type)
      // With no schema, streamed CSV has only its first row to take its header from, and says what that leaves out.
      if (shown === undefined && isStreamed && format === 'csv' && !('extra' in rows[0])) {
        shown = FIELDS
        equal(warnings.some((line) => line.includes('extra')), rows.some((row) => 'extra' in row), format)
      }
      const found = isPage && format !== 'xlsx' ? recordsInPage({ body }) : await recordsIn(format, { body, bytes })
      deepStrictEqual(found, asRecords(rows.map((row) => shown === undefined ? row : pick(row, shown))), format)
      counts.answered++
    }
    await app.close()
  }), seeded(Number(process.env.RUNS ?? 250)))
  t.ok(counts.answered > 5 * counts.refused && counts.refused > 0, JSON.stringify(counts))
})
