// Routes on which it is easy to mistake what Fastify hides. The same route on bare Fastify is the judge.
import { SerializerSelector, StandaloneSerializer } from '@fastify/fast-json-stringify-compiler'
import Fastify from 'fastify'
import respond, { csv, json, ndjson, sse, xlsx, xml } from 'fastify-respond'
import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import t from 'tap'
import { createApp, streamOf } from '../support/app.js'
import { yaml } from '../support/formats.js'
import { scratchFolder } from '../support/processes.js'
import { sheetsOf, valuesOf } from '../support/workbook.js'

const WRITERS = [json(), xml(), csv(), ndjson(), sse(), xlsx(), yaml]
const [integer, string] = [{ type: 'integer' }, { type: 'string' }]
const object = (properties, more) => ({ type: 'object', properties, ...more })
const mapOf = (schema) => ({ type: 'object', additionalProperties: schema })
const user = () => object({ id: { ...integer } })
const full = () => object({ id: { ...integer }, secret: { ...string } })
const row = { id: 7, secret: 'hunter2' }

/** `declare` adds the route `/` to an app, and may return what to do after the boot. */
async function checkHidden (t, declare, serverOptions) {
  async function boot (app) {
    const afterBoot = declare(app)
    await app.ready()
    if (typeof afterBoot === 'function') afterBoot()
    return app
  }
  const expected = await (await boot(Fastify({ ...serverOptions }))).inject('/')
  t.notMatch(expected.body, 'hunter2', 'bare Fastify hides it')
  const app = await boot(await Fastify({ ...serverOptions }).register(respond, { writer: WRITERS, formatParam: 'format' }))
  t.equal((await app.inject('/')).body, expected.body)
  for (const { format } of WRITERS) {
    const { statusCode, body, rawPayload } = await app.inject(`/?format=${format}`)
    const text = format === 'xlsx' ? JSON.stringify(valuesOf((await sheetsOf(rawPayload))[0])) : body
    t.same([statusCode, text.includes('7'), text.includes('hunter2')], [200, true, false], format)
  }
}

const route = (app, response, value, options) => { app.get('/', { schema: { response }, ...options }, async () => value) }

for (const key of ['Default', 'DEFAULT', '2Xx', '2XX']) {
  t.test(`a status key is read in any case: ${key}`, (t) => checkHidden(t, (app) => route(app, { [key]: user() }, row)))
}

t.test('of two spellings of a status, the last stands', (t) => checkHidden(t, (app) => route(app, { '2xx': full(), '2XX': user() }, row)))

for (const [name, holder, value] of [
  ['a map', mapOf({ $ref: 'U#' }), { a: row }],
  ['an open object', object({ a: { $ref: 'U#' } }, { additionalProperties: true }), { a: row }],
  ['a union with no tag', { anyOf: [object({ a: { $ref: 'U#' } }), object({ b: string })] }, { a: row }]
]) {
  t.test(`an $id in the route's schema hides a shared one, in ${name}`, (t) => checkHidden(t, (app) => {
    app.addSchema({ $id: 'U', ...full() })
    route(app, { 200: object({ me: { $id: 'U', ...user() }, others: structuredClone(holder) }) }, { me: row, others: value })
  }))
}

t.test('a schema that is widened after the boot shows no more', async (t) => {
  for (const isShared of [false, true]) {
    await checkHidden(t, (app) => {
      const User = { ...isShared && { $id: 'User' }, ...user() }
      if (isShared) app.addSchema(User)
      route(app, { 200: mapOf(isShared ? { $ref: 'User#' } : User) }, { a: row })
      return () => { User.properties.secret = string }
    })
  }
})

t.test('a widened schema shows no more on a route that was declared before the plugin either', async (t) => {
  const app = Fastify()
  const User = user()
  app.get('/', { schema: { response: { 200: mapOf({ anyOf: [User, { type: 'null' }] }) } } }, (_request, reply) =>
    reply.respond({ a: row }, { writer: WRITERS }))
  await app.register(respond, { formatParam: 'format' })
  await app.ready()
  User.properties.secret = string
  for (const format of ['json', 'xml', 'csv']) {
    const { body } = await app.inject(`/?format=${format}`)
    t.same([body.includes('7'), body.includes('hunter2')], [true, false], format)
  }
})

t.test('a serializer that shows more of a list of one is not given a stream row by row', async (t) => {
  const app = await createApp(t, { writer: ndjson() })
  const serializer = (list) => JSON.stringify(list.map(({ id, secret }) => list.length === 1 ? { id, secret } : { id }))
  const rows = [{ ...row, more: 1 }, row]
  app.get('/array', (_request, reply) => reply.serializer(serializer).respond(rows))
  app.get('/stream', (_request, reply) => reply.serializer(serializer).respond(streamOf(rows)))
  t.equal((await app.inject('/array')).body, '{"id":7}\n{"id":7}\n')
  const { statusCode, body } = await app.inject('/stream')
  t.match([statusCode, body], [500, /^(?!.*hunter2).*FST_RESPOND_INVALID_OPTION/])
})

t.test('as in JSON, the result of toJSON does not have its own toJSON called', async (t) => {
  const app = await createApp(t, { writer: WRITERS, formatParam: 'format' })
  const value = [{ toJSON: () => ({ id: 7, toJSON: () => row }) }]
  app.get('/', () => value)
  t.equal((await app.inject('/')).body, JSON.stringify(value))
  for (const format of ['xml', 'csv', 'ndjson', 'sse', 'yaml']) {
    t.match((await app.inject(`/?format=${format}`)).body, /^(?!.*hunter2).*7/s, format)
  }
})

t.test('an event that is a string still meets a schema for strings', async (t) => {
  const app = await createApp(t, { writer: sse() })
  const schema = { response: { 200: { type: 'array', items: { ...string, const: 'redacted' } } } }
  app.get('/bare', { schema, writer: false }, () => ['hunter2'])
  app.get('/array', { schema }, () => ['hunter2']).get('/stream', { schema }, () => streamOf(['hunter2']))
  for (const path of ['/bare', '/array', '/stream']) t.match((await app.inject(path)).body, /^(?!.*hunter2).*redacted/s, path)
})

t.test("a schema that the app's own onReady hook widens shows no more", (t) => checkHidden(t, (app) => {
  const User = user()
  app.addHook('onReady', async () => { User.properties.secret = string })
  route(app, { 200: mapOf(User) }, { a: row })
}))

t.test("a serializer factory of the app's runs, however it was installed", async (t) => {
  const withoutWriteOnly = (schema) => JSON.parse(JSON.stringify(schema, (_key, part) => part?.writeOnly ? undefined : part))
  const compilersFactory = {
    buildSerializer (shared, options) {
      const compile = SerializerSelector()(shared, options)
      return (given) => compile({ ...given, schema: withoutWriteOnly(given.schema) })
    }
  }
  const account = { anyOf: [object({ id: integer, secret: { type: 'string', pattern: '^hunter', writeOnly: true } }), { type: 'null' }] }
  const declare = (app) => route(app, { 200: object({ account }) }, { account: row })
  await checkHidden(t, declare, { schemaController: { compilersFactory } })
  await checkHidden(t, (app) => declare(app.setSchemaController({ compilersFactory })))
  await checkHidden(t, (app) => { app.register(async (scope) => declare(scope.setSchemaController({ compilersFactory }))) })
})

t.test("in the compiler's standalone mode, each route keeps its own serializer", async (t) => {
  const folder = scratchFolder(t)
  const pathOf = ({ method, httpStatus, url }) => join(folder, `${method}-${httpStatus}-${encodeURIComponent(url)}.cjs`)
  function declare (app) {
    route(app, { 200: object({ other: user() }) }, { other: row })
    const labels = { type: 'object', patternProperties: { '^x': string } }
    return app.get('/labels', { schema: { response: { 200: object({ labels }) } } }, async () => ({ labels: { x1: 'a', other: row } }))
  }
  const under = (options) => ({ jsonShorthand: false, schemaController: { compilersFactory: { buildSerializer: StandaloneSerializer(options) } } })
  await declare(Fastify(under({ readMode: false, storeFunction: (given, code) => writeFileSync(pathOf(given), code) }))).ready()

  const reading = under({ readMode: true, restoreFunction: (given) => createRequire(import.meta.url)(pathOf(given)) })
  const app = declare(await Fastify(reading).register(respond, { writer: WRITERS, formatParam: 'format' }))
  t.equal((await app.inject('/labels')).body, '{"labels":{"x1":"a"}}')
  t.match((await app.inject('/labels?format=xml')).body, '<labels><x1>a</x1></labels>')
})

t.test('a type that the handler or a hook sets chooses its own entry, and stands', async (t) => {
  const PUBLIC = 'application/vnd.public+json'
  const schema = { response: { 200: { content: { 'application/json': { schema: full() }, [PUBLIC]: { schema: user() } } } } }
  const app = await createApp(t, { writer: [json(), xml()], formatParam: 'format' })
  const setType = async (_request, reply, payload) => reply.type(PUBLIC) && payload
  app.get('/handler', { schema }, (request, reply) => setType(request, reply, row))
  app.get('/stream', { schema }, (request, reply) => setType(request, reply, streamOf([row])))
  app.get('/hook', { schema, preSerialization: setType }, async () => row)
  for (const [path, body] of [['handler', '{"id":7}'], ['hook', '{"id":7}'], ['stream', '[{"id":7}]']]) {
    t.match(await app.inject(`/${path}`), { body, headers: { 'content-type': PUBLIC } }, path)
    t.match(await app.inject(`/${path}?format=xml`), { body: /^(?!.*hunter2).*<id>7</s, headers: { 'content-type': 'application/xml' } }, path)
  }
})

t.test('the entry of a type of another format serves only a format that no entry matches', async (t) => {
  const app = await createApp(t, { writer: xml() })
  const contents = { star: { '*/*': { schema: full() } }, none: { 'application/json': { schema: full() } } }
  for (const [name, content] of Object.entries(contents)) {
    const schema = { response: { 200: { content: { ...content, 'text/csv': { schema: user() } } } } }
    app.get(`/${name}`, { schema }, async (_request, reply) => reply.type('text/csv') && row)
  }
  t.match((await app.inject('/star')).body, 'hunter2')
  t.notMatch((await app.inject('/none')).body, 'hunter2')
})

t.test('a getter that the schema hides never runs', async (t) => {
  let reads = 0
  const record = (id) => ({ id, get posts () { return Promise.reject(new Error(`Read ${++reads} times`)) } })
  const app = await createApp(t, { writer: WRITERS, formatParam: 'format' })
  const list = { type: 'array', items: user() }
  // A boolean under `integer` is a misfit, which takes the general way.
  const values = {
    one: [user(), record],
    list: [list, (id) => [record(id)]],
    stream: [list, (id) => streamOf([record(id)])],
    nested: [object({ user: user() }), (id) => Object.assign(record(id), { user: record(id) })]
  }
  for (const [name, [schema, valueOf]] of Object.entries(values)) {
    app.get(`/${name}/:fits`, { schema: { response: { 200: schema } } }, async ({ params }) => valueOf(params.fits === 'yes' ? 1 : true))
  }
  for (const name of Object.keys(values)) {
    for (const { format } of WRITERS.filter((writer) => name !== 'stream' || writer !== yaml)) {
      for (const fits of ['yes', 'no']) t.equal((await app.inject(`/${name}/${fits}?format=${format}`)).statusCode, 200, `${name} as ${format}`)
    }
  }
  t.equal(reads, 0)
})

t.test('a writeOnly property is sent, as in Fastify, with a warning at boot', async (t) => {
  const app = await createApp(t, { writer: [json(), xml()] })
  app.addSchema({ $id: 'Account', ...object({ id: integer, secret: { ...string, writeOnly: true } }) })
  route(app, { 200: { type: 'array', items: { $ref: 'Account#' } } }, [row])
  await app.ready()
  t.match(app.problems(), { length: 1, 0: { msg: /GET \/: .*"secret" as writeOnly/ } })
  t.strictSame((await app.inject('/')).json(), [row])
})
