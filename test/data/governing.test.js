import { json, Problem, xlsx } from 'fastify-respond'
import { serializerCompiler as zodSerializer } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { createApp, request, streamOf } from '../support/app.js'
import { DATA_FORMATS, ROW_FORMATS } from '../support/formats.js'
import { recordsIn } from '../support/records.js'

const user = () => ({ id: 1, name: 'Ada', secret: 'hidden' })
const SHOWN = [{ id: '1', name: 'Ada' }]
const ALL = [{ ...SHOWN[0], secret: 'hidden' }]
const User = { type: 'object', properties: { id: { type: 'integer' }, name: { type: 'string' } } }
const Full = { type: 'object', properties: { ...User.properties, secret: { type: 'string' } } }
const WHOLE = [...DATA_FORMATS, xlsx()]
const STREAMED = [...ROW_FORMATS, xlsx()]
const content = (byType) => ({ content: Object.fromEntries(Object.entries(byType).map(([type, schema]) => [type, { schema }])) })
const appOf = (t, options) => createApp(t, { writer: WHOLE, formatParam: 'format', ...options })

async function shows (t, app, path, expected, { writers = WHOLE, status = 200, method } = {}) {
  for (const { format } of writers) {
    const response = await request(app, `${path}?format=${format}`, { method })
    t.equal(response.status, status, `${path} as ${format}`)
    t.strictSame(await recordsIn(format, response), expected, `${path} as ${format}`)
  }
}

t.test('a 201 is filtered by the schema of 200, and never by the default one', async (t) => {
  const others = { open: { type: 'object', additionalProperties: true }, closed: { type: 'object', properties: { message: {} } }, problem: Problem.schema }
  const app = await appOf(t)
  for (const [name, other] of Object.entries(others)) {
    const schema = { response: { 200: User, default: other } }
    app.post(`/${name}`, { schema }, (_request, reply) => reply.respond(user(), { location: '/users/1' }))
    app.post(`/${name}/header`, { schema }, (_request, reply) => reply.header('location', '/users/1') && user())
    app.post(`/${name}/stream`, { schema }, (_request, reply) => reply.respond(streamOf([user()]), { location: '/users' }))
  }
  for (const name of Object.keys(others)) {
    await shows(t, app, `/${name}`, SHOWN, { status: 201, method: 'POST' })
    await shows(t, app, `/${name}/header`, SHOWN, { status: 201, method: 'POST' })
    await shows(t, app, `/${name}/stream`, SHOWN, { status: 201, method: 'POST', writers: STREAMED })
  }
})

t.test("the handler's own serializer rules every format, and the next request has the route's again", async (t) => {
  const app = await appOf(t)
  const narrow = (reply) => reply.serializer(reply.compileSerializationSchema(User))
  const schema = { response: { 200: Full } }
  app.get('/whole/:who', { schema }, ({ params }, reply) => (params.who === 'admin' || narrow(reply)) && user())
  app.get('/bare', (_request, reply) => narrow(reply) && user())
  app.get('/stream', { schema }, (_request, reply) => narrow(reply) && streamOf([user()]))
  app.get('/late', { schema }, async function * (_request, reply) { narrow(reply); yield user() })
  app.get('/hook', { schema, preSerialization: async (_request, reply, value) => narrow(reply) && value }, user)

  for (const path of ['/whole/guest', '/bare']) await shows(t, app, path, SHOWN)
  for (const path of ['/stream', '/late']) await shows(t, app, path, SHOWN, { writers: STREAMED })
  await shows(t, app, '/hook', SHOWN, { writers: WHOLE.filter(({ format }) => format !== 'sse') })
  await shows(t, app, '/whole/admin', ALL)
})

t.test('a hook that calls reply.serialize() gets filtered JSON, and the client gets its format', async (t) => {
  const app = await appOf(t)
  const seen = []
  const preSerialization = async (_request, reply, value) => seen.push(reply.serialize(value)) && value
  app.get('/plain', { preSerialization, schema: { response: { 200: User } } }, user)
  app.get('/content', { preSerialization, schema: { response: { 200: content({ 'application/json': User }) } } }, user)
  app.get('/created', { preSerialization, schema: { response: { 200: User } } }, (_request, reply) => reply.code(201) && user())

  const writers = WHOLE.filter(({ format }) => format !== 'sse')
  for (const path of ['/plain', '/content']) await shows(t, app, path, SHOWN, { writers })
  await shows(t, app, '/created', SHOWN, { writers, status: 201 })
  t.strictSame(seen, Array(3 * writers.length).fill('{"id":1,"name":"Ada"}'))
})

t.test("a type's own Zod entry rules, however it is wrapped", async (t) => {
  const ZodUser = z.object({ id: z.number(), name: z.string() })
  const wrapped = {
    nullable: ZodUser.nullable(),
    optional: ZodUser.optional(),
    union: z.union([ZodUser, z.object({ gone: z.boolean() })]),
    readonly: ZodUser.readonly(),
    and: z.object({ id: z.number() }).and(z.object({ name: z.string() })),
    lazy: z.lazy(() => ZodUser),
    refined: ZodUser.refine(() => true)
  }
  const app = await appOf(t)
  const narrowed = WHOLE.filter(({ format }) => format !== 'json')
  for (const [name, narrow] of Object.entries(wrapped)) {
    const entries = Object.fromEntries(narrowed.map(({ mediaTypes }) => [mediaTypes[0], narrow]))
    const response = { 200: content({ 'application/json': ZodUser.extend({ secret: z.string() }), ...entries }) }
    app.get(`/${name}`, { schema: { response }, serializerCompiler: zodSerializer }, user)
    app.get(`/${name}/stream`, { schema: { response }, serializerCompiler: zodSerializer }, () => streamOf([user()]))
  }
  for (const name of Object.keys(wrapped)) {
    await shows(t, app, `/${name}`, SHOWN, { writers: narrowed })
    await shows(t, app, `/${name}/stream`, SHOWN, { writers: STREAMED.slice(1) })
    await shows(t, app, `/${name}`, ALL, { writers: [json()] })
  }
})

t.test('an entry for */* rules every type that has none of its own', async (t) => {
  const app = await appOf(t, { writer: [...WHOLE, json({ mediaType: 'application/hal+json' })] })
  app.get('/', { schema: { response: { 200: content({ 'application/json': Full, '*/*': User }) } } }, user)
  await shows(t, app, '/', SHOWN, { writers: WHOLE.slice(1) })
  await shows(t, app, '/', ALL, { writers: [json()] })
  t.equal((await request(app, '/', { headers: { accept: 'application/hal+json' } })).body, '{"id":1,"name":"Ada"}')
})

t.test('setReplySerializer applies under a content schema and to a 201, as it does to a 200', async (t) => {
  const app = await createApp(t, { writer: json() })
  app.setReplySerializer(({ id }, status) => JSON.stringify({ id, status }))
  app.get('/plain', { schema: { response: { 200: Full } } }, user)
  app.get('/content', { schema: { response: { 200: content({ 'application/json': Full }) } } }, user)
  app.get('/created', { schema: { response: { 200: Full } } }, (_request, reply) => reply.respond(user(), { status: 201 }))
  for (const [path, status] of [['/plain', 200], ['/content', 200], ['/created', 201]]) {
    t.strictSame((await request(app, path)).json(), { id: 1, status }, path)
  }
})

t.test('a content schema that is a bare map of properties is warned of at boot', async (t) => {
  const app = await appOf(t)
  app.get('/bare', { schema: { response: { 200: content({ 'application/json': User.properties }) } } }, user)
  app.get('/proper', { schema: { response: { 200: content({ 'application/json': User }) } } }, user)
  await app.ready()
  t.match(app.problems(), { length: 1, 0: { code: 'FST_RESPOND_SCHEMA_IGNORED', msg: /GET.* \/bare.*200 application\/json/ } })
})
