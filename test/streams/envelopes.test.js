import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import { auto, csv, json, ndjson, sse, xml } from 'fastify-respond'
import { serializerCompiler as zodSerializer } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { abandon, createApp, httpError, open, request, sleep, streamOf, until } from '../support/app.js'
import { yaml } from '../support/formats.js'

const Order = Type.Object({ id: Type.Integer(), note: Type.Union([Type.String(), Type.Null()]) })
const Page = Type.Object({ total: Type.Integer(), data: Type.Array(Order), next: Type.Optional(Type.String()) })
const ZodOrder = z.object({ id: z.number(), note: z.string().nullable() })
const ZodPage = z.object({ total: z.number(), data: z.array(ZodOrder), next: z.string().optional() })
const schemaOf = (schema) => ({ schema: { response: { 200: schema } } })
const zod = (schema) => ({ ...schemaOf(schema), serializerCompiler: zodSerializer })
const orders = (count) => Array.from({ length: count }, (_, id) => ({ id, note: id % 2 ? null : '"<抹茶>",\n', secret: 'hidden' }))
const DOCUMENTS = [auto(), json(), xml()]

/** A cursor that gives `count` rows and then waits for ever. It counts reads and closes. */
function cursor (count = Infinity) {
  return {
    reads: 0,
    closes: 0,
    [Symbol.asyncIterator] () { return this },
    async next () { return this.reads++ < count ? { value: { id: 1, note: 'x'.repeat(200) } } : new Promise(() => {}) },
    async return () { this.closes++; return { done: true } }
  }
}

const ROUTES = {
  'no schema': {},
  TypeBox: schemaOf(Page),
  'TypeBox, with a nullable list': schemaOf(Type.Object({ data: Type.Union([Type.Array(Order), Type.Null()]), total: Type.Integer() })),
  Zod: zod(ZodPage),
  'a Zod codec that renames the list': zod(z.codec(z.object({ items: z.array(ZodOrder) }), z.object({ data: z.array(z.any()) }), {
    decode: ({ items }) => ({ data: items }),
    encode: ({ data }) => ({ items: data })
  }))
}
const SOURCES = [streamOf, (rows) => Readable.from(rows), (rows) => rows.values(), (rows) => Readable.toWeb(Readable.from(rows))]

for (const [name, options] of Object.entries(ROUTES)) {
  t.test(`a stream inside an object gives the bytes of an array, with ${name}`, async (t) => {
    const rows = name.includes('renames') ? 'items' : 'data'
    const writers = [...DOCUMENTS, xml({ indent: 2 }), csv({ rows }), ndjson({ rows })]
    const app = await createApp(t)
    writers.forEach((writer, index) => app.get(`/${index}`, { ...options, writer }, ({ query }) =>
      ({ total: 7, data: (SOURCES[query.source] ?? Array.from)(orders(Number(query.count))), next: 'a]b', token: 'hidden' })))

    for (const index of writers.keys()) {
      for (const count of [0, 1, 3000]) {
        const whole = await request(app, `/${index}?count=${count}`)
        t.equal(whole.status, 200)
        t.equal(whole.body.split('抹茶').length - 1, Math.ceil(count / 2))
        if (name !== 'no schema') t.notMatch(whole.body, 'hidden')
        for (const source of SOURCES.keys()) {
          const { body } = await request(app, `/${index}?count=${count}&source=${source}`)
          t.equal(body, whole.body, `writer ${index}, ${count} rows, source ${source}`)
        }
      }
    }
    t.strictSame(app.problems(), [])
  })
}

t.test('a failure before the first row is an error response, and a later one aborts the connection', async (t) => {
  async function * failing (count) { yield * orders(count); await sleep(10); throw httpError(409) }
  for (const writer of DOCUMENTS) {
    const app = await createApp(t, { writer })
    app.get('/:count', schemaOf(Page), ({ params }) => ({ total: 1, data: failing(Number(params.count)) }))
    t.match(await request(app, '/0'), { status: 409, body: /^\{"statusCode":409/ })
    await t.rejects(request(app, '/2'), { code: 'ECONNRESET' })
  }
})

t.test('a client that does not read stops the stream, and one that leaves closes it', async (t) => {
  for (const writer of DOCUMENTS) {
    const [endless, waiting] = [cursor(), cursor(1)]
    const app = await createApp(t, { writer })
    app.get('/endless', schemaOf(Page), () => ({ total: 1, data: endless }))
    app.get('/waiting', schemaOf(Page), () => ({ total: 1, data: waiting }))
    const unread = await open(app, '/endless')
    await until(async () => endless.reads === await sleep(100).then(() => endless.reads))
    t.ok(endless.reads < 200_000, `${endless.reads} rows were read`)
    unread.destroy()
    await abandon(app, '/waiting', () => until(() => waiting.reads > 1))
    await until(() => endless.closes > 0 && waiting.closes > 0)
    t.strictSame([endless.closes, waiting.closes, app.problems()], [1, 1, []])
  }
})

t.test('a stream that the schema hides, or that is never sent, is closed unread', async (t) => {
  const app = await createApp(t, { writer: json() })
  let stream
  const page = () => ({ total: 1, data: (stream = cursor()) })
  app.get('/hidden', schemaOf(Type.Object({ total: Type.Integer() })), page)
  app.get('/hidden-by-zod', zod(z.object({ total: z.number() })), page)
  app.get('/beside', schemaOf(Page), () => ({ total: 1, data: streamOf([]), audit: (stream = cursor()) }))
  app.get('/page', schemaOf(Page), page)
  app.get('/empty', (_request, reply) => reply.code(204) && page())
  app.get('/unfit', schemaOf(Page), () => ({ data: page().data }))

  const cases = [
    ['/hidden', { status: 200, body: '{"total":1}' }],
    ['/hidden-by-zod', { status: 200, body: '{"total":1}' }],
    ['/beside', { status: 200, body: '{"total":1,"data":[]}' }],
    ['/page', { status: 200, body: '' }, { method: 'HEAD' }],
    ['/empty', { status: 204 }]
  ]
  for (const [path, expected, options] of cases) {
    t.has(await request(app, path, options), expected, path)
    await until(() => stream.closes > 0)
    t.strictSame([stream.reads, stream.closes], [0, 1], path)
  }
  t.equal((await request(app, '/unfit')).status, 500)
  await until(() => stream.closes > 0)
})

t.test('what cannot be sent in place is a coded error with the remedy, and its streams are closed', async (t) => {
  const app = await createApp(t)
  let streams
  const made = () => streams[streams.push(cursor()) - 1]
  const cases = [
    [{ writer: json() }, () => ({ data: made(), more: made() }), /one stream at most/],
    [{ writer: xml() }, () => ({ page: { data: made() } }), /direct member/],
    [{ writer: yaml }, () => ({ data: made() }), /into an array/],
    [{ writer: csv() }, () => ({ data: made() }), /csv\(\{ rows: 'data' \}\)/],
    [{ writer: sse() }, () => ({ data: made() }), /the stream itself/],
    [{ writer: json(), ...schemaOf(Type.Object({ data: Order })) }, () => ({ data: made() }), /array/]
  ]
  cases.forEach(([options, handler], index) => app.get(`/${index}`, options, handler))
  for (const [index, [, , remedy]] of cases.entries()) {
    streams = []
    const response = await request(app, `/${index}`)
    t.match(response.json(), { statusCode: 500, code: 'FST_RESPOND_INVALID_VALUE', message: remedy }, `case ${index}`)
    await until(() => streams.every(({ closes }) => closes > 0))
  }
})
