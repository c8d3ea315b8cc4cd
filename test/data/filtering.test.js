import { csv, json, xlsx } from 'fastify-respond'
import { serializerCompiler as zodSerializer } from 'fastify-type-provider-zod'
import Joi from 'joi'
import t from 'tap'
import { z } from 'zod'
import { bareApp, createApp, request, streamOf } from '../support/app.js'
import { DATA_FORMATS, parseEvents, ROW_FORMATS } from '../support/formats.js'
import { PROJECT, runNode } from '../support/processes.js'
import { asRecords, recordsIn } from '../support/records.js'

const users = () => [1, 2].map((id) => ({ id, name: 'Ada', secret: 'hidden' }))
const SHOWN = [{ id: 1, name: 'Ada' }, { id: 2, name: 'Ada' }]
const objectOf = (properties, more) => ({ type: 'object', properties, ...more })
const listOf = (items) => ({ type: 'array', items })
const User = objectOf({ id: { type: 'integer' }, name: { type: 'string' } })
const WHOLE = [...DATA_FORMATS, xlsx()]
const STREAMED = [...ROW_FORMATS, xlsx()]

async function route (t, schema, handler, options) {
  const app = await createApp(t, { writer: WHOLE, formatParam: 'format' })
  return app.get('/', { schema: schema && { response: { 200: schema } }, ...options }, handler)
}

async function shows (t, app, expected, writers = WHOLE) {
  for (const { format } of writers) {
    const response = await request(app, `/?format=${format}`)
    t.equal(response.status, 200, format)
    t.strictSame(await recordsIn(format, response), asRecords(expected), format)
  }
}

/** An event stream has begun before its first row, so its refusal is an event, and the reason is in the log. */
async function refuses (t, app, remedy, writers = STREAMED) {
  for (const { format } of writers) {
    const { status, body } = await request(app, `/?format=${format}`)
    if (format === 'sse' && status === 200) t.strictSame(parseEvents(body).map(({ event }) => event), ['error'])
    else t.equal(status, 500, format)
    t.match(app.problems().at(-1).err, { code: /^FST_RESPOND_/, message: remedy }, format)
    app.logs.length = 0
  }
}

t.test('a serializer that strips and never throws filters each row, whether it takes a row or a list', async (t) => {
  const serializerCompiler = ({ schema }) => (data) => JSON.stringify(schema.validate(data, { stripUnknown: true }).value)
  const Row = Joi.object({ id: Joi.number(), name: Joi.string() })
  for (const schema of [Row, Joi.array().items(Row)]) {
    await shows(t, await route(t, schema, () => streamOf(users()), { serializerCompiler }), SHOWN, STREAMED)
    // The first row has nothing to strip, so it cannot show which way the serializer works.
    await shows(t, await route(t, schema, () => streamOf([SHOWN[0], users()[1]]), { serializerCompiler }), SHOWN, STREAMED)
    await shows(t, await route(t, schema, users, { serializerCompiler }), SHOWN, STREAMED.slice(2))
  }
})

t.test('a schema that judges a list by its length gives an array what JSON shows, and refuses a stream', async (t) => {
  const wide = objectOf({ ...User.properties, secret: { type: 'string' } })
  const schema = { type: 'array', if: { maxItems: 1 }, then: { items: wide }, else: { items: User } }
  await shows(t, await route(t, schema, users), SHOWN)
  await shows(t, await route(t, schema, () => users().slice(1)), users().slice(1))
  await refuses(t, await route(t, schema, () => streamOf(users())), /Return an array/)
})

t.test('a Zod codec gives every format the keys and values of the wire', async (t) => {
  const Row = z.codec(z.object({ user_id: z.number() }), z.object({ id: z.number(), secret: z.string() }), {
    decode: (wire) => ({ id: wire.user_id, secret: '' }),
    encode: ({ id }) => ({ user_id: id })
  })
  const options = { serializerCompiler: zodSerializer }
  const expected = [{ user_id: 1 }, { user_id: 2 }]
  await shows(t, await route(t, z.array(Row), users, options), expected)
  const streaming = await route(t, z.array(Row), () => streamOf(users()), options)
  await shows(t, streaming, expected, STREAMED)
  t.equal((await request(streaming, '/?format=csv')).body, 'user_id\r\n1\r\n2\r\n')
})

t.test('under a union of a list and an object, the object is one row and the list is the rows', async (t) => {
  const schema = { anyOf: [listOf(objectOf({ a: { type: 'integer' } })), objectOf({ total: { type: 'integer' } })] }
  await shows(t, await route(t, schema, () => ({ total: 4, secret: 'hidden' })), { total: 4 })
  await shows(t, await route(t, schema, () => [{ a: 1, secret: 'hidden' }, { a: 2 }]), [{ a: 1 }, { a: 2 }])
})

t.test('a subclass of Date has the text that JSON gives it', async (t) => {
  class Local extends Date { toISOString () { return '2026-03-04T06:06:07+01:00' } }
  const rows = () => [{ at: new Local('2026-03-04T05:06:07Z') }]
  for (const schema of [listOf(objectOf({ at: { type: 'string', format: 'date-time' } })), listOf(objectOf({ at: { type: 'string' } })), undefined]) {
    const fastify = bareApp(t).get('/', { schema: schema && { response: { 200: schema } } }, rows)
    const expected = (await request(fastify, '/')).json()
    await shows(t, await route(t, schema, rows), expected, DATA_FORMATS)
    await shows(t, await route(t, schema, () => streamOf(rows())), expected, ROW_FORMATS)
  }
})

t.test('a Set is a list and a Map is an object, at any depth', async (t) => {
  await shows(t, await route(t, undefined, () => new Set(SHOWN)), SHOWN)
  await shows(t, await route(t, listOf(User), () => new Set(users())), SHOWN)
  await shows(t, await route(t, undefined, () => new Map([['a', 1]])), { a: 1 })
  await shows(t, await route(t, User, () => new Map(Object.entries(users()[0]))), SHOWN[0])
  const nested = () => ({ team: new Set([new Map(Object.entries(SHOWN[0]))]) })
  for (const schema of [undefined, objectOf({ team: listOf(User) })]) {
    t.strictSame((await request(await route(t, schema, nested), '/')).json(), { team: [SHOWN[0]] })
  }
})

t.test('a default, or a member called size, does not take the place of what a Map holds', async (t) => {
  const Settings = objectOf({ theme: { type: 'string', default: 'light' } })
  const chosen = () => new Map([['theme', 'dark']])
  const cases = [
    [Settings, chosen, { theme: 'dark' }],
    [{ anyOf: [Settings, { type: 'null' }] }, chosen, { theme: 'dark' }],
    [objectOf({ inner: Settings }, { additionalProperties: true }), () => ({ inner: chosen() }), { inner: { theme: 'dark' } }],
    [{ type: 'object', additionalProperties: Settings }, () => ({ ada: chosen() }), { ada: { theme: 'dark' } }],
    [objectOf({ size: { type: 'integer' } }), () => new Map([['size', 42]]), { size: 42 }]
  ]
  for (const [member, make, expected] of cases) {
    const schema = listOf(objectOf({ member }))
    for (const rows of [() => [{ member: make() }], () => streamOf([{ member: make() }])]) {
      t.strictSame((await request(await route(t, schema, rows), '/')).json(), [{ member: expected }])
    }
  }
  await refuses(t, await route(t, objectOf({ member: Settings }), () => ({ member: Promise.resolve({}) })), /Await it/, WHOLE)
})

t.test("a Set or Map that the app's serializer writes stays one, though another beside it needs mending", async (t) => {
  const Tags = z.codec(z.array(z.string()), z.set(z.string()), { decode: (list) => new Set(list), encode: (set) => [...set] })
  const Counts = z.codec(z.record(z.string(), z.number()), z.map(z.string(), z.number()), {
    decode: (record) => new Map(Object.entries(record)),
    encode: (map) => Object.fromEntries(map)
  })
  const schema = z.object({ tags: Tags, counts: Counts, none: Counts, empty: z.object({}), any: z.any() })
  const value = () => ({ tags: new Set(['a']), counts: new Map([['a', 1]]), none: new Map(), empty: {}, any: new Set([2]) })
  const app = await route(t, schema, value, { serializerCompiler: zodSerializer })
  t.strictSame((await request(app, '/')).json(), { tags: ['a'], counts: { a: 1 }, none: {}, empty: {}, any: [2] })

  const asPairs = (data) => JSON.stringify(data, (_key, member) => member instanceof Map ? [...member] : member)
  const own = await route(t, undefined, (_request, reply) => reply.serializer(asPairs) && { counts: new Map([['a', 1]]), empty: {} })
  t.strictSame((await request(own, '/')).json(), { counts: [['a', 1]], empty: {} })
})

t.test('a Set where only scalars may stand is left to Fastify, whatever the text beside it', async (t) => {
  const schema = {
    allOf: [objectOf({ a: { type: ['number', 'string'] }, text: { type: 'string' } }), objectOf({ a: { type: 'string' } })]
  }
  for (const text of ['plain', '{}']) {
    const app = await route(t, schema, () => ({ a: new Set([1]), text }))
    t.strictSame((await request(app, '/')).json(), { a: '[object Set]', text })
  }
})

t.test('rows under the schema of a page, and pages under the schema of rows, are refused with the remedy', async (t) => {
  const Page = objectOf({ total: { type: 'integer' }, data: listOf(User) })
  await refuses(t, await route(t, Page, () => streamOf(users())), /Return that object/)
  await refuses(t, await route(t, listOf(User), () => streamOf([users(), users()])), /one by one/)
  await refuses(t, await route(t, User, () => streamOf([users(), users()])), /one by one/)
  await refuses(t, await route(t, listOf(User), () => [users(), users()]), /one by one/, WHOLE)
  await refuses(t, await route(t, User, users), /describe an array/, [json()])
})

t.test('a promise that the handler forgot to await is refused, and its failure does not end the process', async (t) => {
  const failing = () => Promise.reject(new Error('The query failed'))
  for (const schema of [undefined, objectOf({ data: User }), objectOf({ data: listOf(User) }), objectOf({ data: {} })]) {
    await refuses(t, await route(t, schema, () => ({ data: failing() })), /Await it/, WHOLE)
  }
  const hidden = () => ({ ...users()[0], later: Promise.resolve() })
  await shows(t, await route(t, User, hidden), SHOWN[0])
})

t.test('nor do several such promises, in rows, behind a slow hook, or while a writer loads', async (t) => {
  const program = `
    import { setTimeout as sleep } from 'node:timers/promises'
    import Fastify from 'fastify'
    import respond, { csv, json, ndjson, sse, xlsx, xml } from 'fastify-respond'
    const writer = [xlsx(), json(), xml(), csv(), ndjson(), sse()]
    const app = await Fastify().register(respond, { writer, formatParam: 'format' })
    const failing = () => Promise.reject(new Error('The query failed'))
    const row = () => ({ total: failing(), owner: { team: failing() } })
    const values = {
      record: row,
      rows: () => Array.from({ length: 300 }, row),
      page: () => ({ data: [row(), row()] }),
      stream: async function * () { yield row() }
    }
    const handler = ({ params }) => values[params.value]()
    app.get('/plain/:value', handler)
    app.get('/schema/:value', { schema: { response: { 200: {} } } }, handler)
    app.get('/hooked/:value', { preSerialization: (_request, _reply, payload) => sleep(5, payload) }, handler)
    const answers = new Set()
    for (const route of ['plain', 'schema', 'hooked']) {
      for (const value of Object.keys(values)) {
        for (const { format } of writer) {
          const { statusCode, body } = await app.inject('/' + route + '/' + value + '?format=' + format)
          answers.add(body.includes('event: error') ? 500 : statusCode)
        }
      }
    }
    console.log(JSON.stringify([...answers]))`
  t.strictSame(JSON.parse(await runNode(['--input-type=module', '-e', program])), [500])
})

t.test('a BigInt under a nullable integer keeps its digits in every format', async (t) => {
  for (const id of [{ type: ['integer', 'null'] }, { anyOf: [{ type: 'integer' }, { type: 'null' }] }]) {
    const schema = listOf(objectOf({ id }))
    await shows(t, await route(t, schema, () => [{ id: 5n }]), { id: 5 })
    await shows(t, await route(t, schema, () => streamOf([{ id: 5n }])), { id: 5 }, STREAMED)
    const large = await route(t, schema, () => [{ id: 9007199254740993n }])
    for (const { format } of ROW_FORMATS) t.match((await request(large, `/?format=${format}`)).body, '9007199254740993', format)
  }
})

t.test('a cycle behind a long list is refused at its first repeat, in little memory', async (t) => {
  const program = `
    import Fastify from 'fastify'
    import respond, { codec, csv, json, ndjson, xlsx, xml } from 'fastify-respond'
    const writer = [json(), xml(), csv(), ndjson(), xlsx(), codec({ mediaTypes: ['text/x'], format: 'own', encode: JSON.stringify })]
    const app = await Fastify().register(respond, { writer, formatParam: 'format' })
    let reads = 0
    const products = Array.from({ length: 5000 }, (_, id) => ({ id, name: 'Pen' }))
    const shop = { get products () { reads++; return products }, owner: {} }
    shop.owner.shop = shop
    const Shop = { type: 'object', properties: { products: {}, owner: { type: 'object', properties: { shop: { $ref: '#' } } } } }
    app.get('/bare', () => shop)
    app.get('/recursive', { schema: { response: { 200: Shop } } }, () => shop)
    const results = []
    for (const path of ['/bare', '/recursive']) {
      for (const { format } of writer) {
        reads = 0
        const response = await app.inject(path + '?format=' + format)
        results.push({ path, format, status: response.statusCode, code: response.json().code, reads })
      }
    }
    console.log(JSON.stringify(results))`
  const results = JSON.parse(await runNode(['--max-old-space-size=200', '--input-type=module', '-e', program], { cwd: PROJECT }))
  t.equal(results.length, 12)
  for (const { path, format, status, code, reads } of results) {
    t.match({ status, code }, { status: 500, code: /^FST_RESPOND_/ }, `${path} as ${format}`)
    // Each step reads it once or twice. Following the cycle to the limit of depth would read it hundreds of times.
    t.ok(reads < 20, `the list was read ${reads} times`)
  }
})

t.test('a value that is shared, and holds no cycle, is written wherever it stands', async (t) => {
  const app = await createApp(t, { writer: csv({ flatten: true }) })
  const city = { name: 'Oslo' }
  app.get('/', () => [{ from: city, to: city }])
  t.equal((await request(app, '/')).body, 'from.name,to.name\r\nOslo,Oslo\r\n')
})
