import Fastify from 'fastify'
import { csv, file, json } from 'fastify-respond'
import type { ZodTypeProvider } from 'fastify-type-provider-zod'
import { z } from 'zod'

const app = Fastify().withTypeProvider<ZodTypeProvider>()
const writer = [json(), csv()]
const sale = { id: 1, name: 'a', at: new Date() }
async function * rowsOf<Row> (...rows: Row[]): AsyncGenerator<Row> { yield * rows }

const Sale = z.object({ id: z.int(), name: z.string(), at: z.date() })
const one = { response: { 200: Sale } }
const list = { response: { 200: z.array(Sale) } }
const page = { response: { 200: z.object({ total: z.int(), data: z.array(Sale) }) } }
const byType = { response: { 200: { content: { 'application/json': { schema: Sale } } } } }

app.get('/', { schema: list, writer }, () => rowsOf(sale))
app.get('/', { schema: one, writer }, async function * () { yield sale })
app.get('/', { schema: page, writer }, async () => ({ total: 1, data: rowsOf(sale) }))
app.get('/', { schema: one, writer: file() }, () => 'a.json')
// @ts-expect-error Zod gets a Date unconverted
app.get('/', { schema: one, writer }, () => ({ ...sale, name: new Date() }))
// @ts-expect-error also in the schema of a media type
app.get('/', { schema: byType, writer }, () => ({ ...sale, name: new Date() }))
// @ts-expect-error and a numeric string
app.get('/', { schema: list, writer }, () => rowsOf({ ...sale, id: '1' }))
// @ts-expect-error a member is missing
app.get('/', { schema: page, writer }, () => ({ data: rowsOf(sale) }))
// @ts-expect-error the route has no writer
app.get('/', { schema: list }, () => rowsOf(sale))

app.get('/', { schema: list }, (_request, reply) => {
  reply.respond(rowsOf(sale))
  reply.respond({ mistake: 'a' }, { status: 422 })
  // @ts-expect-error Zod gets a BigInt unconverted
  reply.respond([{ ...sale, id: 1n }])
  // @ts-expect-error the status has a schema
  reply.respond({ mistake: 'a' }, { status: 200 })
})
