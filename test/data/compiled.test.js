import { deepStrictEqual } from 'node:assert'
import fc from 'fast-check'
import Fastify from 'fastify'
import respond, { csv, json, xml } from 'fastify-respond'
import t from 'tap'
import { createApp, streamOf } from '../support/app.js'
import { seeded } from '../support/formats.js'
import { parseXml } from '../support/xml.js'

const text = fc.string({ unit: fc.constantFrom(...'ab <>&"\',;=-1\r\n\t\0é\ud800', '💩'), maxLength: 6 })
const key = fc.constantFrom('a', 'b', 'c', '1', '0', 'a b', 'x:y', '', 'xmlns', 'q\'"\\', 'length')
const hints = fc.record({
  name: fc.constantFrom('n', 'a', 'not a name'),
  attribute: fc.boolean(),
  wrapped: fc.boolean(),
  prefix: fc.constantFrom('p', 'q', 'xsi', 'xml'),
  namespace: fc.constantFrom('urn:one', 'urn:two', 'http://www.w3.org/2001/XMLSchema-instance')
}, { requiredKeys: [] })

const exact = {
  string: fc.oneof(text, text, fc.date({ noInvalidDate: true })),
  integer: fc.oneof(fc.integer(), fc.bigInt({ min: -(10n ** 20n), max: 10n ** 20n }), fc.constantFrom(-0, 1e21)),
  number: fc.double({ noNaN: true, noDefaultInfinity: true }),
  boolean: fc.boolean()
}
const misfit = fc.constantFrom(null, undefined, 1.5, '7', 'text', true, NaN, Infinity, [], {}, new Date(0))

const described = (shape) => fc.tuple(shape, hints, fc.boolean()).map(([schema, xml, nullable]) => ({ ...schema, xml, ...(nullable && { nullable }) }))
const scalar = described(fc.constantFrom(...Object.keys(exact).map((type) => ({ type })), { type: 'string', format: 'date-time' }, { type: 'integer', default: 5 }))
const objectOf = (member) => described(fc.tuple(fc.dictionary(key, member, { maxKeys: 4, noNullPrototype: true }), fc.uniqueArray(key, { maxLength: 3 }))
  .map(([properties, names]) => ({ type: 'object', properties, required: names.filter((name) => name in properties) })))
const arrayOf = (member) => described(member.map((items) => ({ type: 'array', items })))
const { anySchema } = fc.letrec((tie) => ({ anySchema: fc.oneof({ maxDepth: 3 }, scalar, objectOf(tie('anySchema')), objectOf(tie('anySchema')), arrayOf(tie('anySchema'))) }))

function valueOf (schema) {
  const members = Object.fromEntries(Object.entries(schema.properties ?? {}).map(([name, property]) => [name, valueOf(property)]))
  const fitting = schema.type === 'array'
    ? fc.array(valueOf(schema.items), { maxLength: 3 })
    : exact[schema.type] ?? fc.record({ ...members, secret: text }, { requiredKeys: schema.required, noNullPrototype: true })
  return fc.oneof({ arbitrary: fitting, weight: 30 }, { arbitrary: fc.constant(null), weight: schema.nullable ? 5 : 0 }, misfit)
}

const withValues = (schemas) => schemas.chain((schema) => fc.tuple(fc.constant(schema), fc.array(valueOf(schema), { minLength: 6, maxLength: 6 })))

/** Serves each value from the compiled encoder, and from behind a wrapped serializer, which is never compiled. */
async function compare (writer, schema, values, check) {
  const app = await Fastify().register(respond, { writer })
  const pick = async ({ params }) => values[params.index]
  const stream = async ({ params }) => Array.isArray(values[params.index]) ? streamOf(values[params.index]) : values[params.index]
  const serializerCompiler = (options) => {
    const serialize = app.serializerCompiler(options)
    return function wrapped (value) { return serialize(value) }
  }
  app.get('/compiled/:index', { schema: { response: { 200: schema } } }, pick)
  app.get('/streamed/:index', { schema: { response: { 200: schema } } }, stream)
  app.get('/safe/:index', { schema: { response: { 200: schema } }, serializerCompiler }, pick)
  for (const index of values.keys()) {
    const [compiled, safe] = await Promise.all(['compiled', 'safe'].map((path) => app.inject(`/${path}/${index}`)))
    deepStrictEqual([compiled.statusCode, compiled.body], [safe.statusCode, safe.body])
    if (compiled.statusCode !== 200) continue
    check(compiled.body)
    if (schema.type === 'array') deepStrictEqual((await app.inject(`/streamed/${index}`)).body, safe.body)
  }
}

t.test('compiled XML equals the safe path, whole and streamed, for generated schemas and values', async (t) => {
  let documents = 0
  await fc.assert(fc.asyncProperty(withValues(anySchema), ([schema, values]) => compare(xml(), schema, values, (body) => {
    parseXml(body)
    documents++
  })), seeded(Number(process.env.RUNS ?? 150)))
  t.ok(documents > 450, `${documents} documents compared`)
})

t.test('compiled CSV equals the safe path, whole and streamed, for generated schemas and values', async (t) => {
  let tables = 0
  const rows = objectOf(scalar).filter(({ properties }) => Object.keys(properties).length > 0)
  await fc.assert(fc.asyncProperty(withValues(arrayOf(rows)), ([schema, values]) => compare(csv(), schema, values, () => tables++)), seeded(Number(process.env.RUNS ?? 100)))
  t.ok(tables > 300, `${tables} tables compared`)
})

t.test('a plain or open schema is served without the JSON serializer, and a conditional one through it', async (t) => {
  const app = await createApp(t, { writer: [json(), xml(), csv()], formatParam: 'format' })
  // The getter notes who reads it.
  let reader
  const rows = () => [{ get id () { reader = new Error().stack; return 1 } }]
  const listOf = (items) => ({ response: { 200: { type: 'array', items } } })
  app.addSchema({ $id: 'row', type: 'object', properties: { id: { type: 'integer' } } })
  app.get('/plain', { schema: listOf({ $ref: 'row#' }) }, rows)
  app.get('/open', { schema: listOf({ type: 'object', properties: { id: { type: 'integer' } }, additionalProperties: true }) }, rows)
  app.get('/conditional', { schema: listOf({ if: { type: 'object' }, then: { $ref: 'row#' } }) }, rows)
  for (const format of ['xml', 'csv']) {
    await app.inject(`/plain?format=${format}`)
    t.notMatch(reader, /fast-json-stringify/, format)
    await app.inject(`/open?format=${format}`)
    t.notMatch(reader, /fast-json-stringify/, format)
    await app.inject(`/conditional?format=${format}`)
    t.match(reader, /fast-json-stringify/, format)
  }
})
