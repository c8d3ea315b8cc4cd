import { Readable } from 'node:stream'
import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import respond, { auto, blob, codec, csv, file, formRedirect, json, Problem, problemDetails, redirect, sse, template, text, xml, xmlKeyword, type Writer } from 'fastify-respond'
import type { ZodTypeProvider } from 'fastify-type-provider-zod'
import { z } from 'zod'

const app = Fastify({ ajv: { plugins: [xmlKeyword] } })
const files = file({ root: 'docs' })
const tag: Writer<{ price: number }> = { mediaTypes: ['text/plain'], write: ({ price }) => price.toFixed(2) }
class Invoice { price = 1 }

await app.register(respond, { writer: [json(), xml(), tag], views: { root: 'views' }, createdOn: ['POST'], formatParam: 'format' })
// @ts-expect-error an unknown option
await app.register(respond, { writers: [json()] })
// @ts-expect-error a factory that was not called
app.get('/', { writer: xml }, () => 1)
app.get('/', { writer: auto({ types: [[Invoice, tag]] }), errorHandler: problemDetails() }, () => new Invoice())
app.get('/', { writer: sse<{ id: number }>({ id: (row) => row.id }) }, () => [])
app.get('/', { writer: sse({ id: (row: { id: number }) => row.id }) }, () => [])
app.route({ method: 'GET', url: '/', writer: false, handlerFactory: (handler) => (request, reply) => handler(request, reply), handler: () => 1 })
app.setErrorHandler(problemDetails({ map: (error) => error.code === 'X' ? new Problem({ status: 409 }) : undefined }))
app.setErrorHandler(problemDetails({ html: template('error', { fragment: true }), prefer: 'xml' }))
// @ts-expect-error a page is a writer, not a name
problemDetails({ html: 'error' })
app.post('/', { writer: [json(), redirect(), redirect('/'), redirect((invoice: Invoice) => `/${invoice.price}`)] }, () => new Invoice())
app.post('/', (_request, reply) => reply.respond(new Invoice(), { writer: [json(), redirect()], etag: 7, lastModified: new Date() }))
// @ts-expect-error no redirect status
redirect('/', { status: 200 })
Fastify({ http2: true }).setErrorHandler(problemDetails()).get('/', { writer: json() }, (_request, reply) => reply.respond(1))

app.get('/', (_request, reply) => {
  reply.respond(Promise.resolve({ id: 1 }), { location: (product) => `/${product.id.toFixed()}` })
  reply.respond(async ({ signal }) => ({ aborted: signal.aborted }), { writer: [json(), csv()], status: 202, download: 'a.csv' })
  reply.respond('a.txt', { writer: files })
  reply.respond(Promise.resolve<{ path: string } | null>(null), { writer: files })
  reply.respond({ url: '/a', fields: new URLSearchParams() }, { writer: formRedirect() })
  reply.respond({ fields: new Invoice() }, { writer: formRedirect() })
  reply.respond({ fields: [['a', 1]] }, { writer: formRedirect() })
  reply.respond(new Invoice(), { writer: [json(), tag, template('page')] })
  reply.respond(Readable.from(['a']), { writer: text() })
  // @ts-expect-error a number is no path
  reply.respond(42, { writer: files })
  // @ts-expect-error nor is a promised one
  reply.respond(Promise.resolve(42), { writer: files })
  // @ts-expect-error nor is one that a function gives
  reply.respond(() => 42, { writer: files })
  // @ts-expect-error nor is a value that may be one
  reply.respond(Math.random() > 0.5 ? 'a' : 42, { writer: files })
  // @ts-expect-error every writer of a list must take the value
  reply.respond({ name: 'a' }, { writer: [json(), tag] })
  // @ts-expect-error a form needs fields
  reply.respond({ url: '/a' }, { writer: formRedirect() })
  // @ts-expect-error an object is no text
  reply.respond({ a: 1 }, { writer: text() })
  // @ts-expect-error location gets the value's type
  reply.respond({ id: 1 }, { location: (product) => product.name })
  // @ts-expect-error a status is a number
  reply.respond(1, { status: '200' })
  // @ts-expect-error the name is chosen from a value of another type
  reply.respond({ id: 1 }, { writer: template((value: { view: string }) => value.view) })
})

const Product = Type.Object({ id: Type.Integer() })
const typed = app.withTypeProvider<TypeBoxTypeProvider>()
typed.get('/', { schema: { response: { 200: Product } } }, (_request, reply) => {
  reply.respond(Promise.resolve({ id: 1 }))
  reply.respond(null)
  reply.respond(async function * () { yield { id: 1 } }, { writer: sse() })
  reply.respond('fallback.json', { writer: files })
  // @ts-expect-error the schema says integer
  reply.respond({ id: true })
  // @ts-expect-error also behind a promise, with a data writer
  reply.respond(Promise.resolve({ id: true }), { writer: xml() })
})
typed.get('/', { schema: { response: { 200: Type.Array(Product) } } }, (_request, reply) => {
  reply.respond(async function * () { yield { id: 1 } })
  // @ts-expect-error rows are checked too
  reply.respond(async function * () { yield { id: true } })
})
async function * rowsOf<Row> (...rows: Row[]): AsyncGenerator<Row> { yield * rows }
const Page = Type.Object({ total: Type.Integer(), data: Type.Array(Product), more: Type.Optional(Type.Array(Product)) })
typed.get('/', { schema: { response: { 200: Page } } }, (_request, reply) => {
  reply.respond({ total: 1, data: rowsOf({ id: 1 }) }, { location: ({ total }) => `/${total.toFixed()}` })
  reply.respond(async () => ({ total: 1, data: [], more: Readable.from([]) }), { writer: [json(), csv({ rows: 'more' })] })
  reply.respond(Promise.resolve({ total: 1, data: [{ id: 1 }].values() }))
  // @ts-expect-error the rows inside an object are checked
  reply.respond({ total: 1, data: rowsOf({ id: true }) })
  // @ts-expect-error and so are the other members
  reply.respond({ data: rowsOf({ id: 1 }) })
  // @ts-expect-error only a list may be a stream
  reply.respond({ total: rowsOf(1), data: [] })
})
const ZodPage = z.object({ total: z.number(), data: z.array(z.object({ id: z.number() })).nullable() })
app.withTypeProvider<ZodTypeProvider>().get('/', { schema: { response: { 200: ZodPage } } }, (_request, reply) => {
  reply.respond({ total: 1, data: rowsOf({ id: 1 }) })
  // @ts-expect-error the schema says number
  reply.respond({ total: 1, data: rowsOf({ id: 'one' }) })
})
app.withTypeProvider<ZodTypeProvider>().get('/', { schema: { response: { 200: z.object({ id: z.number() }) } } }, (_request, reply) => {
  reply.respond({ id: 1 })
  // @ts-expect-error the schema says number
  reply.respond({ id: 'one' })
  reply.respond({ id: 1, cost: 2 }, { schema: Math.random() > 0.5 ? z.object({ id: z.number(), cost: z.number() }) : undefined })
  reply.respond(rowsOf({ cost: 2 }), { schema: z.object({ cost: z.number() }) })
})

file({ download: (request) => request.id, cacheControl: (path) => path.endsWith('.js') && 'max-age=60' })
// @ts-expect-error a root is a path
file({ root: 1 })
app.get('/blob', (_request, reply) => {
  reply.respond(new Blob([]), { writer: blob() })
  reply.respond({ size: 1, open: async () => new Uint8Array(1) }, { writer: blob() })
  // @ts-expect-error a source needs its size
  reply.respond({ open: () => new Uint8Array(1) }, { writer: blob() })
})
// @ts-expect-error encode must be synchronous
codec({ mediaTypes: ['text/x'], encode: async () => '' })
// @ts-expect-error an object is no body
export const broken: Writer = { write: () => ({ a: 1 }) }
