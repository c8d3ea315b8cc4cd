// Draws values as drivers give them. The oracle is bare Fastify, given the plain values that they stand for.
import { deepStrictEqual, equal } from 'node:assert'
import { Decimal } from 'decimal.js'
import fc from 'fast-check'
import Fastify from 'fastify'
import respond, { csv, json, xml } from 'fastify-respond'
import { DateTime } from 'luxon'
import t from 'tap'
import { seeded } from '../support/formats.js'

const pair = (plains, ...forms) => fc.tuple(plains, fc.constantFrom((plain) => plain, ...forms)).map(([plain, form]) => ({ plain, given: form(plain) }))
const times = fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true }).map((date) => date.toISOString())
const inUtc = (text) => DateTime.fromISO(text, { zone: 'utc' })
const SCALARS = [
  [{ type: 'number' }, pair(fc.integer().map((cents) => cents / 100), (plain) => plain.toFixed(2), (plain) => new Decimal(plain))],
  [{ type: 'integer' }, pair(fc.maxSafeInteger(), String, BigInt, (plain) => new Decimal(plain))],
  [{ type: 'string', format: 'date-time' }, pair(times, inUtc, (plain) => new Date(plain))],
  [{ type: 'string', format: 'date' }, pair(times.map((time) => time.slice(0, 10)), inUtc)],
  [{ type: 'string', format: 'byte' }, pair(fc.uint8Array().map((bytes) => Buffer.from(bytes).toString('base64')), (plain) => Buffer.from(plain, 'base64'))],
  [{ type: 'string' }, pair(fc.string({ unit: 'grapheme' }), (plain) => Buffer.from(plain))]
]

const object = (properties) => ({ type: 'object', properties, required: Object.keys(properties) })
/** Each puts a schema, and a value, into one more level. */
const LEVELS = [
  [(a) => object({ a }), (a) => ({ a, secret: 'hidden' })],
  [(a) => object({ a }), (a) => ({ a, toJSON: () => ({ a }) })],
  [(items) => ({ type: 'array', items }), (item) => [item, item]],
  [(schema) => ({ type: 'object', additionalProperties: schema }), (key) => ({ key })],
  [(schema) => ({ anyOf: [schema, { type: 'null' }] }), (value) => value],
  [(a) => ({ oneOf: [object({ kind: { const: 1 } }), object({ kind: { const: 2 }, a })] }), (a) => ({ kind: 2, a })],
  [(a) => ({ allOf: [object({ a }), object({ b: { type: 'boolean' } })] }), (a) => ({ a, b: true })]
]

const drawing = fc.tuple(
  fc.constantFrom(...SCALARS).chain(([schema, values]) => fc.tuple(fc.constant(schema), fc.array(values, { minLength: 1, maxLength: 4 }))),
  fc.array(fc.constantFrom(...LEVELS), { maxLength: 3 }),
  fc.constantFrom({}, { unknown: true }, { objectMechanism: 'native' })
)

t.test("a driver's value gives the bytes of the plain one, at any depth and in every format", async (t) => {
  await t.resolves(fc.assert(fc.asyncProperty(drawing, async ([[scalar, values], levels, serializerOpts]) => {
    const wrapped = (inner, side) => [...levels, LEVELS[0]].reduce((part, level) => level[side](part), inner)
    const schema = () => ({ response: { 200: structuredClone({ type: 'array', items: wrapped(scalar, 0) }) } })
    const handler = async ({ params }) => values.map((value) => wrapped(value[params.form], 1))
    const app = await Fastify({ serializerOpts }).register(respond, { formatParam: 'format' })
    app.get('/bare/:form', { schema: schema() }, handler)
    app.get('/:form', { schema: schema(), writer: [json(), xml(), csv()] }, handler)
    const bare = await app.inject('/bare/plain')
    deepStrictEqual([bare.statusCode, (await app.inject('/given')).body], [200, bare.body])
    for (const format of ['xml', 'csv']) equal((await app.inject(`/given?format=${format}`)).body, (await app.inject(`/plain?format=${format}`)).body)
  }), seeded(Number(process.env.RUNS ?? 150))))
})
