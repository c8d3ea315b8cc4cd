import { Type } from '@sinclair/typebox'
import { csv, json, problemDetails, xml } from 'fastify-respond'
import { serializerCompiler } from 'fastify-respond/zod'
import t from 'tap'
import { z } from 'zod'
import { createApp, sleep, streamOf } from '../support/app.js'
import { runNode } from '../support/processes.js'

const Public = Type.Object({ id: Type.Integer() })
const Staff = Type.Object({ id: Type.Integer({ title: 'No.' }), cost: Type.Number({ title: 'Cost' }) }, { xml: { name: 'product' } })
const under = (schema) => ({ response: { 200: schema } })
const product = { id: 1, cost: 2, secret: 'hidden' }

t.test("titles, XML names and an own writer's filter follow it, and undefined means the route's", async (t) => {
  const own = { mediaTypes: ['text/plain'], format: 'own', write: (value, { filter, schema }) => `${Object.keys(filter(value))} ${schema === Staff}` }
  const app = await createApp(t, { writer: [json(), xml({ declaration: false }), csv({ header: 'titles' }), own], formatParam: 'format' })
  app.get('/:role', { schema: under(Public) }, (request, reply) => reply.respond(product, { schema: request.params.role === 'staff' ? Staff : undefined }))
  const bodies = (role) => Promise.all(['json', 'xml', 'csv', 'own'].map(async (format) => (await app.inject(`/${role}?format=${format}`)).body))
  t.strictSame(await bodies('staff'), ['{"id":1,"cost":2}', '<product><id>1</id><cost>2</cost></product>', 'No.,Cost\r\n1,2\r\n', 'id,cost true'])
  t.strictSame(await bodies('public'), ['{"id":1}', '<response><id>1</id></response>', 'id\r\n1\r\n', 'id false'])
})

t.test("requests of two roles at once never get each other's fields, and each schema is compiled once", async (t) => {
  const app = await createApp(t, { writer: json() })
  const schemas = [z.array(z.object({ id: z.int() })), z.array(z.object({ id: z.int(), cost: z.number() }))]
  let compilations = 0
  app.get('/:role', { serializerCompiler: (route) => ++compilations && serializerCompiler(route) }, ({ params }, reply) =>
    reply.respond((async function * () { yield product; await sleep(1); yield product })(), { schema: schemas[params.role] }))
  const bodies = await Promise.all(Array.from({ length: 100 }, async (_, index) => (await app.inject(`/${index % 2}`)).body))
  t.strictSame(bodies, bodies.map((_, index) => JSON.stringify(Array(2).fill(index % 2 ? { id: 1, cost: 2 } : { id: 1 }))))
  t.strictSame([compilations, app.problems()], [2, []])
})

t.test('the tag differs by the schema, and is the same in another app', async (t) => {
  async function tagOf (schema) {
    const app = await createApp(t, { writer: json() })
    return (await app.get('/', (_request, reply) => reply.respond(product, { schema, etag: 1 })).inject('/')).headers.etag
  }
  t.equal(new Set([await tagOf(undefined), await tagOf(Public), await tagOf(Staff)]).size, 3)
  t.equal(await tagOf(structuredClone(Staff)), await tagOf(Staff))
})

t.test('a schema that cannot filter is a coded error, never an unfiltered answer', async (t) => {
  const cases = [
    ...[{ $ref: 'nowhere#' }, { type: 'thing' }, { id: { type: 'integer' } }, { 200: Public }, under(Public), z.object({}), null, 'User', true, [Public], { content: {} }]
      .map((schema) => [product, schema]),
    [Buffer.from('hidden'), Public], [streamOf([Buffer.from('hidden')]), Public], [Response.json(product), Public]
  ]
  const app = await createApp(t, { writer: json() })
  app.setErrorHandler(problemDetails())
  app.get('/:index', ({ params }, reply) => reply.respond(cases[params.index][0], { schema: cases[params.index][1] }))
  for (const index of cases.keys()) {
    t.strictSame((await app.inject(`/${index}`)).json(), { type: 'about:blank', title: 'Internal Server Error', status: 500, code: 'FST_RESPOND_INVALID_OPTION' }, `case ${index}`)
  }
})

t.test("it may refer to shared schemas or have content, and a serializer of the app's cannot undo it", async (t) => {
  const app = await createApp(t, { writer: [json(), csv()], formatParam: 'format' })
  app.addSchema({ $id: 'Staff', ...Staff })
  const schema = { content: { 'application/json': { schema: { $ref: 'Staff#' } }, 'text/csv': { schema: Public } } }
  app.get('/', (_request, reply) => reply.respond(product, { schema }))
  app.get('/own', (_request, reply) => reply.serializer((value) => JSON.stringify({ ...value, own: true })).respond(product, { schema: Public }))
  app.register(async (scope) => scope.setReplySerializer((value) => JSON.stringify({ data: value })).get('/app', (_request, reply) => reply.respond(product, { schema: Public })))
  for (const [url, body] of [['/', '{"id":1,"cost":2}'], ['/?format=csv', 'id\r\n1\r\n'], ['/own', '{"id":1,"own":true}'], ['/app', '{"data":{"id":1}}']]) {
    t.equal((await app.inject(url)).body, body)
  }
})

t.test('it does not filter the answer of an error handler', async (t) => {
  const app = await createApp(t, { writer: json() })
  app.setErrorHandler((error, _request, reply) => reply.code(503).respond({ reason: error.message }))
  app.get('/', (_request, reply) => reply.respond(Promise.reject(new Error('Down')), { schema: Public }))
  t.equal((await app.inject('/')).body, '{"reason":"Down"}')
})

t.test('a new schema for each request gets one warning, and memory does not grow', async (t) => {
  const { warnings, growth } = JSON.parse(await runNode(['--expose-gc', '--input-type=module', '-e', `
    import Fastify from 'fastify'
    import respond, { json } from 'fastify-respond'
    const warnings = []
    const logger = { level: 'warn', stream: { write: (line) => warnings.push(JSON.parse(line).code) } }
    const app = await Fastify({ logger }).register(respond, { writer: json() })
    const schemaOf = () => ({ type: 'array', description: String(Math.random()).repeat(1000), items: { type: 'object', properties: { id: { type: 'integer' } } } })
    app.get('/', (request, reply) => reply.respond([{ id: 1 }], { schema: schemaOf() }))
    async function heapAfter (count) {
      for (let index = 0; index < count; index++) await app.inject('/')
      for (let round = 0; round < 3; round++) await new Promise((resolve) => setTimeout(resolve, 20, gc()))
      return process.memoryUsage().heapUsed
    }
    const before = await heapAfter(200)
    console.log(JSON.stringify({ growth: await heapAfter(1000) - before, warnings }))`]))
  t.strictSame(warnings, ['FST_RESPOND_SCHEMA_RECOMPILED'])
  t.ok(growth < 5e6, `${growth} bytes more, after 18 MB of schemas`)
})

t.test('under Zod with a serializer of the handler, an array and a stream have the same titles', async (t) => {
  const app = await createApp(t, { writer: csv({ header: 'titles' }) })
  const schema = z.array(z.object({ id: z.int().meta({ title: 'No.' }) }))
  app.get('/:kind', { schema: under(schema), serializerCompiler }, async ({ params }, reply) =>
    reply.serializer(serializerCompiler({ schema })) && (params.kind === 'array' ? [product] : streamOf([product])))
  for (const kind of ['array', 'stream']) t.equal((await app.inject(`/${kind}`)).body, 'No.\r\n1\r\n', kind)
})

t.test('a reference to a shared schema resolves after that schema has itself been compiled', async (t) => {
  const app = await createApp(t, { writer: json() })
  const shared = { $id: 'Public', ...Public }
  const list = { type: 'array', items: { $ref: 'Public#' } }
  app.addSchema(shared)
  app.get('/list', (_request, reply) => reply.respond([product], { schema: list }))
  app.get('/one', { schema: under(shared) }, (_request, reply) => reply.respond(product, { schema: shared }))
  t.strictSame([(await app.inject('/one')).body, (await app.inject('/list')).body], ['{"id":1}', '[{"id":1}]'])
})

t.test('Zod schemas that differ only in their code have different tags', async (t) => {
  const app = await createApp(t, { writer: json() })
  const masked = (encode) => z.codec(z.string(), z.string(), { decode: String, encode })
  const schemas = [z.string(), masked(() => '****'), masked((card) => card.slice(-2)), z.string().overwrite(() => '')].map((card) => z.object({ card }))
  app.get('/:index', { serializerCompiler }, ({ params }, reply) => reply.respond({ card: '4111' }, { schema: schemas[params.index], etag: 1 }))
  const tags = await Promise.all(schemas.map(async (_, index) => (await app.inject(`/${index}`)).headers.etag))
  t.strictSame([new Set(tags).size, app.problems()], [4, []])
})
