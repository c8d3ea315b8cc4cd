import { inspect } from 'node:util'
import { Decimal } from 'decimal.js'
import { csv, json, ndjson, xml } from 'fastify-respond'
import t from 'tap'
import { createApp, streamOf } from '../support/app.js'
import { drawing, drawSchema } from '../support/generated-schemas.js'

const warnings = t.capture(console, 'warn')
const object = (properties, more) => ({ type: 'object', properties, ...more })
const list = (items) => ({ type: 'array', items })
const under = (schema) => ({ response: { 200: structuredClone(schema) } })
const NULL = { type: 'null' }
const spellings = (schema) => [
  { anyOf: [schema, NULL] },
  { oneOf: [{ const: null }, schema], description: 'May be null' },
  { anyOf: [{ anyOf: [schema, NULL] }, { enum: [null] }] },
  ...typeof schema.type === 'string' && !schema.anyOf && !schema.oneOf ? [{ ...schema, type: [schema.type, 'null'] }] : []
]
const WAYS = { compiled: {}, general: { unknown: true }, native: { objectMechanism: 'native' }, 'own validator': { ajv: { formats: { x: true } } } }

class Long {
  toString () { return '9007199254740993' }
}
const string = { type: 'string' }

// A schema, a value, and its JSON.
const COLUMNS = [
  [string, 9007199254740993n, '"9007199254740993"'],
  [string, 7, '"7"'],
  [{ ...string, allOf: [{ maxLength: 30 }] }, 7n, '"7"'],
  [string, new Long(), '"9007199254740993"'],
  [{ type: 'boolean' }, 0, 'false'],
  [{ type: 'boolean' }, 1, 'true'],
  [{ type: 'integer' }, 1.5, '1'],
  [{ type: 'integer', minimum: 5 }, 3, '3'],
  [{ ...string, format: 'decimal' }, 19.9, '"19.9"'],
  [{ ...string, format: 'decimal' }, new Decimal('19.9'), '"19.9"'],
  [{ ...string, format: 'date-time' }, '2026-03-04 10:00:00', '"2026-03-04 10:00:00"'],
  [{ ...string, format: 'time' }, '10:00:00', '"10:00:00"'],
  [{ ...string, enum: ['a'] }, 'b', '"b"'],
  [object({ id: string }, { additionalProperties: false }), { id: 7n, secret: 'hidden' }, '{"id":"7"}'],
  [{ $ref: 'node' }, { id: 1n, left: { id: 2, left: null, secret: 'hidden' } }, '{"id":"1","left":{"id":"2","left":null}}'],
  [{ allOf: [{ $ref: 'node' }, object({ on: { type: 'boolean' } }, { nullable: false })] }, { id: 1, on: 1 }, '{"id":"1","on":true}'],
  [list({ type: 'boolean' }), [0, 1], '[false,true]']
]
const child = { anyOf: [{ $ref: 'node' }, NULL] }

for (const [way, serializerOpts] of Object.entries(WAYS)) {
  t.test(`a nullable column takes what the plain one takes, and null: ${way}`, async (t) => {
    const app = await createApp(t, { writer: json() }, { serializerOpts })
    app.addSchema({ $id: 'node', ...object({ id: string, left: child, right: child }) })
    const routes = COLUMNS.flatMap(([schema, value, expected]) => spellings(schema).map((a) => ({ a, value, expected })))
    for (const [index, { a, value }] of routes.entries()) {
      app.get(`/${index}/one`, { schema: under(object({ a })) }, () => ({ a: value }))
      app.get(`/${index}/list`, { schema: under(list(object({ a }))) }, () => [{ a: value }, { a: null }])
      app.get(`/${index}/stream`, { schema: under(list(object({ a }))) }, () => streamOf([{ a: value }, { a: null }]))
      app.get(`/${index}/given`, (_request, reply) => reply.respond([{ a: value }, { a: null }], { schema: list(object({ a })) }))
    }
    for (const [index, { a, expected }] of routes.entries()) {
      const bodies = await Promise.all(['one', 'list', 'stream', 'given'].map(async (path) => (await app.inject(`/${index}/${path}`)).body))
      t.strictSame(bodies, [`{"a":${expected}}`, ...Array(3).fill(`[{"a":${expected}},{"a":null}]`)], JSON.stringify(a))
    }
    t.strictSame(warnings.args(), [], 'the validator prints nothing about a format that it does not know')
  })
}

t.test('inside an option of a union, a nullable member still decides the option', async (t) => {
  const app = await createApp(t, { writer: json() })
  app.addSchema({ $id: 'staff', ...object({ role: { anyOf: [{ const: 'admin' }, NULL] }, secret: string }) })
  const schema = under(object({ plain: { $ref: 'staff' }, chosen: list({ anyOf: [{ $ref: 'staff' }, object({ role: string })] }) }))
  app.get('/', { schema }, () => ({ plain: { role: null }, chosen: [{ role: 'guest', secret: 'hidden' }, { role: null, secret: 'shown' }] }))
  t.equal((await app.inject('/')).body, '{"plain":{"role":null},"chosen":[{"role":"guest"},{"role":null,"secret":"shown"}]}')
})

t.test('what the validator removes by the options of the app stays hidden', async (t) => {
  const app = await createApp(t, { writer: json() }, { serializerOpts: { ajv: { removeAdditional: 'all' } } })
  const schema = under(object({ a: { anyOf: [object({ id: string }, { additionalProperties: true }), NULL] } }))
  app.get('/', { schema }, () => ({ a: { id: '1', secret: 'hidden' } }))
  t.equal((await app.inject('/')).body, '{"a":{"id":"1"}}')
})

t.test('any value but null gives under a nullable schema what it gives under the plain one, in every format', async (t) => {
  const runs = Number(process.env.RUNS ?? 60)
  let sent = 0
  for (let run = 0; run < runs; run++) {
    const draw = drawing(Number(process.env.SEED ?? 1) * 1_000_003 + run)
    const { schema: { definitions, ...drawn }, shared, value } = drawSchema(draw)
    // Half of the runs take one member, so that scalars are drawn too.
    const key = draw.chance(0.5) ? draw.pick(Object.keys(drawn.properties ?? {})) : undefined
    const { default: _, xml: hints, ...plain } = key === undefined ? drawn : drawn.properties[key]
    const writer = [json(), xml(), csv({ columns: ['a'] }), ndjson()]
    const app = await createApp(t, { writer, formatParam: 'format' }, { serializerOpts: draw.pick(Object.values(WAYS)) })
    for (const each of shared) app.addSchema(each)
    let row
    for (const [name, a] of Object.entries({ plain, nullable: draw.pick(spellings(plain)) })) {
      app.get(`/${name}`, { schema: under({ ...list(object({ a })), definitions }) }, () => [row])
    }
    // Some drawn schemas cannot be XML, or cannot be compiled.
    if (!await app.ready().then(() => true, () => false)) continue
    draw.strays = 0.15
    for (let count = 0; count < 12; count++) {
      row = { a: key === undefined ? value() : value()?.[key] }
      // The JSON of an invalid Date is null.
      if (row.a === null || row.a === undefined || (row.a instanceof Date && Number.isNaN(+row.a))) continue
      const format = draw.pick(['json', 'json', 'xml', 'csv', 'ndjson'])
      const [plainly, nullably] = await Promise.all(['plain', 'nullable'].map(async (name) => {
        const { statusCode, body } = await app.inject(`/${name}?format=${format}`)
        return statusCode === 200 ? body : statusCode
      }))
      if (plainly !== nullably) return t.equal(nullably, plainly, `run ${run}: ${inspect([plain, row], { depth: 20, breakLength: Infinity, compact: true })}`)
      if (plainly !== 500) sent++
    }
  }
  t.ok(sent > runs * 5, `${sent} responses compared`)
})
