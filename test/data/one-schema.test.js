import { Type } from '@sinclair/typebox'
import { json, xml } from 'fastify-respond'
import { serializerCompiler as zodSerializer, validatorCompiler as zodValidator } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { createApp, httpError, request, streamOf } from '../support/app.js'
import { DATA_FORMATS, ROW_FORMATS, yaml } from '../support/formats.js'
import { parseXml, textsOf } from '../support/xml.js'

const user = () => ({ id: 1, name: 'shown', passwordHash: 'hidden' })
const User = { type: 'object', properties: { id: { type: 'integer' }, name: { type: 'string' } } }
const listOf = (items) => ({ type: 'array', items })
const ZodUser = z.object({ id: z.number(), name: z.string() })
const pickingCompiler = () => (data) => JSON.stringify(data, ['id', 'name'], 2)

// Each form gives the route's options for one user and for a list of them.
const forms = {
  'a plain schema': (wrap) => ({ schema: { response: { 200: wrap(User) } } }),
  TypeBox: (wrap) => ({ schema: { response: { 200: wrap(Type.Object({ id: Type.Integer(), name: Type.String() })) } } }),
  'a shared $ref': (wrap) => ({ schema: { response: { 200: wrap({ $ref: 'user#' }) } } }),
  'a local $ref': (wrap) => ({ schema: { response: { 200: { definitions: { User }, ...wrap({ $ref: '#/definitions/User' }) } } } }),
  oneOf: (wrap) => ({ schema: { response: { 200: wrap({ oneOf: [{ type: 'object', required: ['key'], properties: { key: { type: 'string' }, passwordHash: { type: 'string' } } }, User] }) } }, listsHiddenName: true }),
  allOf: (wrap) => ({ schema: { response: { 200: wrap({ allOf: [{ type: 'object', properties: { id: { type: 'integer' } } }, { type: 'object', properties: { name: { type: 'string' } } }] }) } } }),
  'a 2xx key': (wrap) => ({ schema: { response: { '2xx': wrap(User) } } }),
  'a default key': (wrap) => ({ schema: { response: { default: wrap(User) } } }),
  'content for JSON alone': (wrap) => ({ schema: { response: { 200: { content: { 'application/json': { schema: wrap(User) } } } } } }),
  'a custom compiler': (wrap) => ({ schema: { response: { 200: wrap({ type: 'object', additionalProperties: true }) } }, serializerCompiler: pickingCompiler }),
  'a custom compiler that hides more than its schema': (wrap) => ({
    schema: { response: { 200: wrap({ ...User, properties: { ...User.properties, passwordHash: { type: 'string' } } }) } }, serializerCompiler: pickingCompiler, listsHiddenName: true
  }),
  Zod: (wrap) => ({ schema: { response: { 200: wrap === listOf ? z.array(ZodUser) : ZodUser } }, serializerCompiler: zodSerializer, validatorCompiler: zodValidator })
}

for (const [name, optionsOf] of Object.entries(forms)) {
  t.test(`what ${name} hides is in no format, whole or streamed`, async (t) => {
    const app = await createApp(t, { writer: DATA_FORMATS, formatParam: 'format' })
    app.addSchema({ $id: 'user', ...User })
    const [one, list] = [optionsOf((schema) => schema), optionsOf(listOf)]
    app.get('/one', one, user)
    app.get('/list', list, () => [user(), user()])
    app.get('/stream', list, () => streamOf([user(), user()]))
    app.get('/stream-by-row-schema', one, () => streamOf([user(), user()]))

    for (const [path, writers] of [['/one', DATA_FORMATS], ['/list', DATA_FORMATS], ['/stream', ROW_FORMATS], ['/stream-by-row-schema', ROW_FORMATS]]) {
      for (const { format } of writers) {
        const { status, body } = await request(app, `${path}?format=${format}`)
        t.match({ status, body }, { status: 200, body: /shown/ }, `${path} as ${format}`)
        // A CSV header names every column that the schema lists.
        t.notMatch(body, format === 'csv' && one.listsHiddenName ? /hidden/ : /hidden|passwordHash/)
      }
    }
    t.strictSame(app.problems(), [])
  })
}

t.test('nested fields are hidden too, and each status has its own schema', async (t) => {
  const app = await createApp(t, { writer: DATA_FORMATS, formatParam: 'format' })
  const response = { 200: { type: 'object', properties: { owner: User, team: listOf(User) } }, 202: { type: 'object', properties: { ticket: { type: 'string' } } } }
  app.get('/:status', { schema: { response } }, (request, reply) => reply.code(request.params.status) && { owner: user(), team: [user()], ticket: 'queued' })
  for (const { format } of DATA_FORMATS) {
    t.strictSame((await request(app, `/200?format=${format}`)).body.match(/shown|hidden|queued/g), ['shown', 'shown'], format)
    t.strictSame((await request(app, `/202?format=${format}`)).body.match(/shown|hidden|queued/g), ['queued'], format)
  }
})

t.test('a content schema for a type of its own governs that type', async (t) => {
  const app = await createApp(t)
  const content = { 'application/json': { schema: User }, 'application/xml': { schema: { type: 'object', properties: { id: { type: 'integer' } } } } }
  app.get('/', { schema: { response: { 200: { content } } }, writer: [json(), xml()] }, user)
  t.strictSame((await request(app, '/')).json(), { id: 1, name: 'shown' })
  for (const accept of ['application/xml', 'text/xml']) t.strictSame(textsOf(parseXml((await request(app, '/', { headers: { accept } })).body)), { id: '1' })
})

t.test('a value that breaks its schema fails in every format, as it does in JSON', async (t) => {
  const app = await createApp(t, { writer: DATA_FORMATS.filter(({ format }) => format !== 'sse'), formatParam: 'format' })
  app.get('/', { schema: { response: { 200: listOf({ ...User, required: ['name'] }) } } }, () => [{ id: 1 }])
  for (const format of ['json', 'xml', 'csv', 'ndjson', 'yaml']) t.match(await request(app, `/?format=${format}`), { status: 500, body: /required/ }, format)
})

t.test('preSerialization hooks run once for every format that is not streamed', async (t) => {
  const whole = DATA_FORMATS.filter(({ format }) => format !== 'sse')
  const app = await createApp(t, { writer: whole, formatParam: 'format' })
  app.addHook('preSerialization', async (_request, _reply, data) => data.name === undefined ? data : { ...data, name: `${data.name}+hooked` })
  app.get('/', { schema: { response: { 200: User } } }, user)
  app.get('/refused', { preSerialization: async () => { throw httpError(403) } }, user)
  for (const { format } of whole) {
    t.strictSame((await request(app, `/?format=${format}`)).body.match(/shown(\+hooked)*|hidden/g), ['shown+hooked'], format)
    t.match(await request(app, `/refused?format=${format}`), { status: 403, headers: { 'content-type': /json/ }, body: /^\{"statusCode":403/ })
  }
})

t.test('bytes count as encoded, and a string is data', async (t) => {
  const app = await createApp(t, { writer: [xml({ declaration: false }), yaml], formatParam: 'format' })
  app.get('/bytes', () => Buffer.from('<ready/>'))
  app.get('/blob', () => new Blob(['<ready/>']))
  app.get('/string', () => '<ready/>: 1')
  for (const path of ['/bytes', '/blob']) t.hasStrict(await request(app, path), { body: '<ready/>', headers: { 'content-type': 'application/xml; charset=utf-8', 'content-length': '8' } })
  t.equal(parseXml((await request(app, '/string')).body).text, '<ready/>: 1')
  t.equal((await request(app, '/string?format=yaml')).body, '"<ready/>: 1"\n')
})

t.test('dates, BigInts and toJSON come out as JSON has them, with a schema and without', async (t) => {
  const formats = DATA_FORMATS.filter(({ format }) => format !== 'msgpack')
  const app = await createApp(t, { writer: formats, formatParam: 'format' })
  const value = () => [{ at: new Date(0), big: 9007199254740993n, money: { secret: 'hidden', toJSON: () => ({ euro: 'nine' }) } }]
  const properties = { at: { type: 'string', format: 'date-time' }, big: { type: 'integer' }, money: { type: 'object', properties: { euro: { type: 'string' } } } }
  app.get('/bare', value)
  app.get('/plain', { schema: { response: { 200: listOf({ type: 'object', properties }) } } }, value)
  app.get('/open', { schema: { response: { 200: listOf({ type: 'object', properties, additionalProperties: true }) } } }, value)
  for (const path of ['/bare', '/plain', '/open']) {
    for (const { format } of formats) {
      const { body } = await request(app, `${path}?format=${format}`)
      t.strictSame(body.match(/1970-01-01T00:00:00.000Z|9007199254740993|nine|hidden/g), ['1970-01-01T00:00:00.000Z', '9007199254740993', 'nine'], `${path} as ${format}`)
    }
  }
})

t.test('a cycle, or nesting past 512, is a coded 500', async (t) => {
  const formats = DATA_FORMATS.filter(({ format }) => !['sse', 'msgpack'].includes(format))
  const app = await createApp(t, { writer: formats, formatParam: 'format' })
  const nested = (depth) => Array.from({ length: depth }).reduce((next) => ({ next }), 1)
  const cycle = {}
  cycle.next = cycle
  const schema = { response: { 200: { $id: 'node', type: 'object', properties: { next: { $ref: 'node#' } } } } }
  app.get('/cycle', () => cycle)
  app.get('/cycle-with-schema', { schema }, () => cycle)
  app.get('/deep/:depth', (request) => nested(Number(request.params.depth)))
  for (const { format } of formats) {
    for (const path of ['/cycle', '/cycle-with-schema', '/deep/600', '/deep/100000']) {
      t.match(await request(app, `${path}?format=${format}`), { status: 500, body: /FST_RESPOND_TOO_DEEP/ }, `${path} as ${format}`)
    }
    t.equal((await request(app, `/deep/500?format=${format}`)).status, 200)
  }
})

t.test('a 201 without a schema of its own follows that of 200', async (t) => {
  const app = await createApp(t, { writer: DATA_FORMATS, formatParam: 'format', createdOn: ['POST'] })
  app.post('/', { schema: { response: { 200: User } } }, user)
  for (const { format } of DATA_FORMATS) {
    const { status, body } = await request(app, `/?format=${format}`, { method: 'POST' })
    t.strictSame([status, body.match(/shown|hidden/g)], [201, ['shown']], format)
  }
})

t.test('a generator that sets its status gets the schema of that status', async (t) => {
  const app = await createApp(t, { writer: ROW_FORMATS, formatParam: 'format' })
  app.get('/', { schema: { response: { 200: listOf(User), 202: listOf({ type: 'object', properties: { id: { type: 'integer' } } }) } } }, async function * (_request, reply) {
    reply.code(202)
    yield user()
  })
  for (const { format } of ROW_FORMATS) {
    const { status, body } = await request(app, `/?format=${format}`)
    // The headers of an event stream have gone before its generator starts.
    t.strictSame([status, body.match(/shown|hidden/g)], format === 'sse' ? [200, ['shown']] : [202, null], format)
  }
})

t.test('a content entry that only documents a format hides as much as the one for JSON', async (t) => {
  const app = await createApp(t, { writer: ROW_FORMATS, formatParam: 'format' })
  const content = {
    'application/json': { schema: listOf(User) },
    'application/xml': { schema: {} },
    'text/csv': { schema: { description: 'A sheet', format: 'binary' } },
    'application/x-ndjson': { schema: { type: ['string', 'null'] } },
    'text/event-stream': { schema: { type: 'string' } }
  }
  app.get('/', { schema: { response: { 200: { content } } } }, () => [user()])
  const versions = { 'application/json; v=1': { schema: { type: 'object', additionalProperties: true } }, 'application/json; v=2': { schema: User } }
  app.get('/v2', { schema: { response: { 200: { content: versions } } }, writer: json({ mediaType: 'application/json; v=2' }) }, user)
  for (const path of [...ROW_FORMATS.map(({ format }) => `/?format=${format}`), '/v2']) t.strictSame((await request(app, path)).body.match(/shown|hidden/g), ['shown'], path)
})

t.test("what a hook or an array's toJSON removes is in no format", async (t) => {
  const whole = DATA_FORMATS.filter(({ format }) => format !== 'sse')
  const app = await createApp(t, { writer: whole, formatParam: 'format' })
  app.get('/upload', { preSerialization: async (_request, _reply, { name }) => ({ name }) }, () => ({ ...user(), buffer: Buffer.from('a') }))
  app.get('/list', () => Object.assign([user()], { toJSON: () => [{ name: 'shown' }] }))
  for (const path of ['/upload', '/list']) {
    for (const { format } of whole) t.strictSame((await request(app, `${path}?format=${format}`)).body.match(/shown|hidden/g), ['shown'], `${path} as ${format}`)
  }
})

t.test('a serializer that judges a list as a whole serves an array, and never breaks the syntax of a stream', async (t) => {
  const app = await createApp(t, { writer: ROW_FORMATS, formatParam: 'format' })
  const dropping = { schema: { response: { 200: listOf(User) } }, serializerCompiler: () => (rows) => JSON.stringify(rows.filter(({ id }) => id > 1)) }
  app.get('/zod', { schema: { response: { 200: z.array(ZodUser).min(2) } }, serializerCompiler: zodSerializer }, () => [user(), user()])
  app.get('/array', dropping, () => [{ id: 1 }, { id: 2 }])
  app.get('/stream', dropping, () => streamOf([{ id: 1 }, { id: 2 }]))
  t.equal((await request(app, '/zod?format=ndjson')).body, '{"id":1,"name":"shown"}\n'.repeat(2))
  t.equal((await request(app, '/array?format=ndjson')).body, '{"id":2}\n')
  t.match(await request(app, '/stream'), { status: 500, body: /left out a row/ })
})
