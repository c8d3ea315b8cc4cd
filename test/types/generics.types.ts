import Fastify from 'fastify'
import { json } from 'fastify-respond'

interface Sale { id: number, at: string }
interface Tree { at: string, born: Date, children: Tree[] }
type Json = string | number | boolean | null | Json[] | { [key: string]: Json }

const app = Fastify()
const writer = json()
const at = new Date()

app.get<{ Reply: Sale }>('/', { writer }, () => ({ id: 1n, at }))
app.get<{ Params: { id: number }, Reply: Sale[] }>('/', { writer }, async function * ({ params }) { yield { id: params.id, at } })
app.get<{ Params: { id: number } }>('/', { writer }, async function * ({ params }) { yield params.id.toFixed() })
app.get<{ Reply: { 200: Sale, 404: { code: string } } }>('/', { writer }, async () => ({ id: 1, at }))
app.get<{ Reply: Tree }>('/', { writer }, () => ({ at, born: at, children: [{ at, born: at, children: [] }] }))
app.get<{ Reply: { data: Json } }>('/', { writer }, () => ({ data: [{ at }] }))
Fastify({ http2: true }).get<{ Reply: Sale }>('/', { writer }, (_request, reply) => reply.respond({ id: 1, at }))
// @ts-expect-error a member is missing
app.get<{ Reply: Sale }>('/', { writer }, () => ({ at }))
// @ts-expect-error also further down
app.get<{ Reply: Tree }>('/', { writer }, () => ({ at, born: at, children: [{ at, children: [] }] }))
// @ts-expect-error the route has no writer
app.get<{ Reply: Sale }>('/', {}, () => ({ id: 1, at }))
// @ts-expect-error nor has this one
app.get<{ Reply: Sale }>('/', { handler: () => ({ id: 1, at }) })

app.get<{ Reply: Sale }>('/', (_request, reply) => {
  reply.respond({ id: 1, at })
  reply.respond({ mistake: 'a' }, { status: 422 })
  // @ts-expect-error Reply describes a success
  reply.respond({ mistake: 'a' }, { status: 202 })
})
app.get<{ Reply: { 200: Sale, '4xx': { code: string } } }>('/', (_request, reply) => {
  reply.respond({ id: 1, at })
  reply.respond({ code: 'a' }, { status: 404 })
  reply.respond({ mistake: 'a' }, { status: 503 })
  // @ts-expect-error Reply describes this status
  reply.respond({ mistake: 'a' }, { status: 404 })
})
