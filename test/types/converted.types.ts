// types.test.js compiles this file under TypeBox 1 as well.
import { Readable } from 'node:stream'
import { Type, type TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import dayjs from 'dayjs'
import { Decimal } from 'decimal.js'
import Fastify, { type FastifyRequest } from 'fastify'
import { blob, csv, file, formRedirect, json, Problem, sse, template, text } from 'fastify-respond'

const app = Fastify().withTypeProvider<TypeBoxTypeProvider>()
const writer = json()
const files = file({ root: 'docs' })
const at = new Date()
async function * rowsOf<Row> (...rows: Row[]): AsyncGenerator<Row> { yield * rows }

const Sale = Type.Object({ id: Type.Integer(), at: Type.String({ format: 'date-time' }) })
const one = { response: { 200: Sale } }
const list = { params: Type.Object({ id: Type.Integer() }), response: { 200: Type.Array(Sale) } }
const page = { response: { 200: Type.Object({ total: Type.Integer(), data: Type.Array(Sale) }) } }

// What a driver gives.
declare const digits: string
app.get('/', { schema: one, writer }, () => ({ id: 1n, at }))
app.get('/', { schema: one, writer }, async () => ({ id: digits, at: dayjs(), hidden: true }))
app.get('/', { schema: one, writer }, () => ({ id: new Decimal(1), at: new Decimal(1) }))
app.get('/', { schema: one, writer }, () => ({ id: '1', at: Buffer.from('a') }))
app.get('/', { schema: one, writer }, () => ({ id: { _bsontype: 'Long' }, at: 1n }))
app.get('/', { schema: one, writer }, () => ({ toJSON: () => ({ id: 1, at }) }))
app.post('/', { schema: list, writer: [json(), csv()] }, async (request) => [{ id: request.params.id + 1, at }] as const)
app.get('/', { schema: one, writer }, (request: FastifyRequest<{ Params: { id: bigint } }>) => ({ id: request.params.id, at }))
app.get('/', { schema: list, writer }, () => new Set([{ id: 1, at }]))
app.get('/', { schema: list, writer }, (): PromiseLike<Array<{ id: bigint, at: Date }>> => Promise.resolve([]))
app.get('/', { schema: list, writer, handler: (request) => [{ id: request.params.id, at }] })
app.get('/', { schema: { response: { 200: { content: { 'application/json': { schema: Sale } } } } }, writer }, () => ({ id: 1, at }))
// @ts-expect-error a member is missing
app.get('/', { schema: one, writer }, () => ({ at }))
// @ts-expect-error a Date is no number
app.get('/', { schema: one, writer }, async () => ({ id: at, at }))
// @ts-expect-error a number is no string
app.get('/', { schema: one, writer }, () => ({ id: 1, at: 1 }))
// @ts-expect-error nor is null, or a plain object
app.get('/', { schema: list, writer }, () => [{ id: 1, at: null }, { id: 1, at: {} }])
// @ts-expect-error what toJSON gives is checked
app.get('/', { schema: one, writer }, () => ({ toJSON: () => ({ at }) }))
// @ts-expect-error and so is a handler among the options
app.get('/', { schema: list, writer, handler: () => [{ at }] })
// @ts-expect-error the request keeps its type
app.get('/', { schema: list, writer }, (request) => [{ id: request.params.other, at }])
// @ts-expect-error an unknown option
app.get('/', { schema: one, writer, bodylimit: 1 }, () => ({ id: 1, at }))

const nested = {
  response: {
    200: Type.Object({
      state: Type.Literal('paid'),
      sent: Type.Optional(Type.Union([Type.String(), Type.Null()])),
      pair: Type.Tuple([Type.Number(), Type.Boolean()]),
      byDay: Type.Record(Type.String(), Type.Array(Sale))
    })
  }
}
const order = { state: 'paid' as const, pair: [1n, true] as const, byDay: { today: [{ id: 1, at }] } }
app.get('/', { schema: nested, writer }, () => order)
app.get('/', { schema: nested, writer }, () => ({ ...order, sent: at as Date | null, byDay: new Map([['today', [{ id: 1, at }]]]) }))
// @ts-expect-error a constant takes no conversion
app.get('/', { schema: nested, writer }, () => ({ ...order, state: at }))
// @ts-expect-error a tuple keeps its order
app.get('/', { schema: nested, writer }, () => ({ ...order, pair: [true, 1] as const }))
// @ts-expect-error a stream must be a direct member
app.get('/', { schema: nested, writer }, () => ({ ...order, byDay: { today: rowsOf({ id: 1, at }) } }))

// Streams.
app.get('/', { schema: list, writer }, async function * () { yield { id: 1n, at } })
app.get('/', { schema: list, writer }, function * () { yield { id: 1, at } })
app.get('/', { schema: list, writer }, async () => Readable.from([]))
app.get('/', { schema: list, writer }, () => new ReadableStream<{ id: number, at: Date }>())
app.get('/', { schema: one, writer: sse() }, () => rowsOf({ id: 1, at }))
app.get('/', { schema: page, writer }, async () => ({ total: 1n, data: rowsOf({ id: 1, at }) }))
// @ts-expect-error rows are checked
app.get('/', { schema: list, writer }, async function * () { yield { at } })
// @ts-expect-error also inside an object
app.get('/', { schema: page, writer }, () => ({ total: 1, data: rowsOf({ id: true, at }) }))
// @ts-expect-error only a list may be a stream
app.get('/', { schema: page, writer }, () => ({ total: rowsOf(1), data: [] }))

// Values that the schema does not describe.
app.get('/', { schema: one, writer: files }, async () => 'a.json')
app.get('/', { schema: one, writer: files, handler: () => ({ path: 'a.json', download: true }) })
app.get('/', { schema: one, writer: blob() }, () => ({ size: 1, open: () => new Uint8Array(1) }))
app.get('/', { schema: one, writer: formRedirect() }, () => ({ url: '/', fields: { a: 1 } }))
app.get('/', { schema: one, writer: [text()] }, () => '{}')
app.get('/', { schema: { response: { 404: Problem.schema } }, writer: template('page') }, () => ({ any: 'value' }))
app.get('/', { schema: one, writer }, () => Math.random() > 0.5 ? null : new Problem({ status: 404 }))
app.get('/', { schema: one, writer }, () => Math.random() > 0.5 ? Buffer.from('{}') : new Response())
app.get('/', { schema: one, writer }, (_request, reply) => reply.respond({ id: 1, at }))
// @ts-expect-error neither a sale nor a path
app.get('/', { schema: one, writer: files }, () => 42)
// @ts-expect-error a data writer in the list needs what the schema describes
app.get('/', { schema: one, writer: [json(), files] }, () => 'a.json')
// @ts-expect-error any status of a success has the value checked
app.get('/', { schema: { response: { 201: Sale, 404: Problem.schema } }, writer }, () => ({ at }))

// A route without a writer is typed as Fastify types it, and its error stays on the same line.
app.get('/', {
  schema: one
  // @ts-expect-error a Date is no string
}, () => ({ id: 1, at }))
// @ts-expect-error the route opts out
app.get('/', { schema: one, writer: false }, () => ({ id: 1, at }))
// @ts-expect-error or may do so
app.get('/', { schema: one, writer: Math.random() > 0.5 && writer }, () => ({ id: 1, at }))
// @ts-expect-error a stream is no list
app.get('/', { schema: list, handler: () => rowsOf({ id: 1, at: '' }) })

declare const status: number
app.get('/', { schema: one }, (_request, reply) => {
  reply.respond({ id: 1n, at })
  reply.respond(async () => ({ id: digits, at }), { status: 201, location: (sale) => `/${sale.at.getTime()}` })
  reply.respond(rowsOf({ id: new Decimal(1), at }), { writer: sse() })
  reply.respond({ mistake: 'a' }, { status: 422 })
  reply.respond(Promise.resolve({ mistake: 'a' }), { status: Math.random() > 0.5 ? 409 : 422, writer: template('form') })
  // @ts-expect-error a member is missing
  reply.respond({ at })
  // @ts-expect-error the status has a schema
  reply.respond({ mistake: 'a' }, { status: 200 })
  // @ts-expect-error a 201 follows the schema of the 200
  reply.respond({ mistake: 'a' }, { status: 201 })
  // @ts-expect-error the status may have a schema
  reply.respond({ mistake: 'a' }, { status })
  // @ts-expect-error and so may one of two
  reply.respond({ mistake: 'a' }, { status: Math.random() > 0.5 ? 200 : 422 })
  // @ts-expect-error the writer must still take the value
  reply.respond({ mistake: 'a' }, { status: 422, writer: files })
})
app.get('/', { schema: { response: { 200: Sale, '4XX': Type.Object({ code: Type.String() }) } } }, (_request, reply) => {
  reply.respond({ code: 'a' }, { status: 422 })
  reply.respond({ mistake: 'a' }, { status: 503 })
  reply.code(200).respond({ id: 1, at })
  // @ts-expect-error the class of the status has a schema
  reply.respond({ mistake: 'a' }, { status: 422 })
  // @ts-expect-error code() chooses one schema
  reply.code(200).respond({ code: 'a' })
})
app.get('/', { schema: { response: { default: Sale } } }, (_request, reply) => {
  // @ts-expect-error every status has a schema
  reply.respond({ mistake: 'a' }, { status: 422 })
})
