import { inspect } from 'node:util'
import Fastify from 'fastify'
import respond, { csv, json, ndjson, xml } from 'fastify-respond'
import t from 'tap'
import { watchEncoders } from '../support/compiled-encoders.js'
import { drawing, drawSchema } from '../support/generated-schemas.js'

const SEED = Number(process.env.SEED ?? 1)
const SCHEMAS = Number(process.env.RUNS ?? 60)
const VALUES = Number(process.env.VALUES ?? 30)
t.setTimeout(Math.max(180_000, SCHEMAS * VALUES * 10))

const OPTIONS = [
  {}, {}, {}, {}, {}, {}, {}, {},
  { rounding: 'ceil' }, { objectMechanism: 'native' }, { largeArrayMechanism: 'json-stringify', largeArraySize: 3 },
  { ajv: { formats: { email: /b/ }, strictTypes: false } }
]

// Ajv has opinions on some of these schemas.
t.capture(console, 'warn')
const encoders = watchEncoders(t)

const show = (value) => inspect(value, { depth: 20, breakLength: Infinity, compact: true }).replace(/[^ -~]/g, escape)
const outcome = (make) => {
  try {
    return { text: String(make()).toWellFormed() }
  } catch (error) {
    // Fastify numbers the schemas that it merges.
    return { error: error.message.replace(/__fjs_merged_\d+/g, '') }
  }
}

/**
 * Encodes each value within one request, through a writer that wraps `writer`. An option that the plugin does not know
 * keeps Fastify's serializer in charge, and a serializer of the handler's leaves the filter uncompiled too.
 * Both of those ways use the general encoders.
 */
async function encodeAll ({ schema, shared, serializerOpts, values }, writer, way) {
  const app = Fastify({ serializerOpts: { ...serializerOpts, ...way !== 'compiled' && { unknown: true } } })
  await app.register(respond)
  for (const each of shared) app.addSchema(structuredClone(each))
  encoders.areOn = way === 'compiled'
  let results
  function write (_value, context) {
    const { reply } = context
    const serialize = reply.getSerializationFunction('200')
    if (way === 'general') reply.serializer(serialize)
    const { encode } = writer.write({}, context)
    outcome(() => encode(values[0]))
    results = values.map((value) => {
      encoders.serialized = 0
      return { ...outcome(() => encode(value)), isCompiled: encoders.serialized === 0, fastify: outcome(() => serialize(value)) }
    })
    return ''
  }
  app.get('/', { schema: { response: { 200: structuredClone(schema) } }, writer: { ...writer, write } }, async () => ({}))
  // Fastify refuses some of these schemas, and some cannot be XML.
  await app.inject('/').catch(() => {})
  return results
}

/** Bytes, BigInts and numeric strings, which the plugin converts. */
const CONVERTED = /<Buffer|\dn\b|'7'/

/** Whether a documented rule explains why the plugin does not answer as Fastify does. */
function isDocumented ({ schema, shared }, value, ours, fastify) {
  const shown = show(value)
  if (/Map\(|Set\(/.test(shown)) return true
  const allowsNull = JSON.stringify([schema, shared]).includes('"null"')
  if (fastify.error !== undefined) {
    // Beside null, Fastify validates a value that it would otherwise cast, or refuse in other words.
    return CONVERTED.test(shown) || (allowsNull && /does not match schema definition|"nullable" cannot be used/.test(fastify.error))
  }
  // Null stays null where it is the JSON of an invalid Date, or where only one part of an intersection allows it.
  const mayKeepNull = allowsNull && (shown.includes('Invalid Date') || JSON.stringify([schema, shared]).includes('"allOf"'))
  return mayKeepNull && ours.text !== fastify.text && isSameButForNull(parsed(ours.text), parsed(fastify.text), value)
}

function parsed (json) {
  try {
    return JSON.parse(json)
  } catch {
    return Symbol('not JSON')
  }
}

function isSameButForNull (ours, theirs, given) {
  if (ours === null) return theirs === null || (given?.toJSON === undefined ? given ?? null : given.toJSON()) === null
  if (typeof ours !== 'object' || typeof theirs !== 'object' || theirs === null) return ours === theirs
  const keys = Object.keys(ours)
  return keys.join() === Object.keys(theirs).join() && keys.every((key) => isSameButForNull(ours[key], theirs[key], given?.[key]))
}

async function compare (t, writerOf, { rows = false, isJson = false, isXml = false } = {}) {
  const counts = { cases: 0, fitting: 0, compiled: 0 }
  for (let run = 0; run < SCHEMAS; run++) {
    const draw = drawing(SEED * 1_000_003 + run)
    const { schema, shared, value } = drawSchema(draw, { rows })
    const writer = writerOf(draw)
    const values = Array.from({ length: VALUES }, (_, index) => {
      draw.strays = index % 2 === 0 ? 0 : 0.08
      return value()
    })
    const job = { schema, shared, values, serializerOpts: draw.pick(OPTIONS) }
    const compiled = await encodeAll(job, writer, 'compiled')
    if (compiled === undefined) continue
    const serialized = await encodeAll(job, writer, 'serialized')
    const general = isXml ? await encodeAll(job, writer, 'general') : []

    for (const [index, { text, error, isCompiled, fastify }] of compiled.entries()) {
      const expected = [serialized[index]]
      const isComparable = isCompiled || (text !== undefined && !CONVERTED.test(show(values[index])))
      if (isJson && isComparable && !isDocumented(job, values[index], { text }, fastify)) expected.push(fastify)
      if (isXml && text !== undefined && index % 2 === 0 && fastify.error === undefined) expected.push(general[index])
      const other = expected.find((each) => each.text !== text || each.error !== error)
      if (other !== undefined) {
        return t.fail(`run ${run}`, {
          case: show({ found: text ?? error, wanted: other.text ?? other.error, ...job, values: values[index] })
        })
      }
      counts.cases++
      if (index % 2 === 1 || text === undefined) continue
      counts.fitting++
      if (isCompiled) counts.compiled++
    }
  }
  t.ok(counts.cases > 0.8 * SCHEMAS * VALUES, `${counts.cases} cases compared`)
  t.ok(counts.compiled > 0.7 * counts.fitting, `${counts.compiled} of ${counts.fitting} fitting values took the compiled path`)
}

t.test("compiled JSON is Fastify's, byte for byte, under the app's options too", (t) => compare(t, () => json(), { isJson: true }))

t.test('compiled XML equals the general encoder, before the serializer and after it', (t) =>
  compare(t, ({ pick }) => xml(pick([{}, {}, { nulls: 'omit' }, { root: 'r', item: 'i' }])), { isXml: true }))

t.test('compiled CSV equals the general encoder', (t) => compare(t, ({ pick }) => csv(pick([
  {}, { flatten: true }, { delimiter: ';', decimal: ',', bom: true }, { escapeFormulas: false, delimiter: '\t' },
  { columns: ['id'] }, { columns: ['id'], header: false, decimal: ',' }
])), { rows: true }))

t.test('compiled NDJSON equals the general encoder', (t) => compare(t, () => ndjson(), { rows: true }))
