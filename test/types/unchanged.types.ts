// Code that depends on how Fastify's own overloads infer and compare types, which ours must not disturb.
import type { FastifyPluginAsyncTypebox, TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import Fastify, { type FastifyInstance, type FastifyReply, type RouteShorthandOptions, type RouteShorthandOptionsWithHandler } from 'fastify'
import { json } from 'fastify-respond'

const app = Fastify()
const typed = app.withTypeProvider<TypeBoxTypeProvider>()
const shared: RouteShorthandOptions = { writer: json() }
declare function query<Row extends { id: number }> (): Promise<Row[]>
declare const plugin: FastifyPluginAsyncTypebox

export const plain: FastifyInstance = typed
export const method: FastifyInstance['get'] = app.post
export const options = (...args: Parameters<typeof app.get>): RouteShorthandOptionsWithHandler => args[1]
export const forward = (...args: Parameters<typeof app.get>): unknown => app.get(...args)
export const answer = (reply: FastifyReply): FastifyReply => reply.respond(1)

app.register(plugin)
app.get('/', shared, () => 1).get('/', { ...shared, handler: () => 1 })
app.get<{ Reply: Array<{ id: number, name: string }> }>('/', { writer: json() }, () => query())
app.get<{ Reply: { state: 'paid' } }>('/', (_request, reply) => {
  answer(reply).respond(1)
  reply.respond(async () => ({ state: 'paid' }), { status: 202 })
})
for (const verb of ['get', 'post'] as const) app[verb]('/', { writer: json() }, (request) => request.url)

export function serve<Row> (rows: Row[], stream: AsyncIterable<Row>): void {
  app.get<{ Reply: Row[] }>('/', { writer: json() }, (_request, reply) => { reply.respond(rows).respond(stream) })
  app.get<{ Reply: { data: Row[] } }>('/', (_request, reply) => { reply.respond({ data: rows }).respond({ data: stream }) })
}
