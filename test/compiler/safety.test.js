import { once } from 'node:events'
import { get } from 'node:http'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import respond, { csv, json, ndjson, sse, xml } from 'fastify-respond'
import t from 'tap'
import { createApp, streamOf } from '../support/app.js'
import { parseCsv, parseEvents } from '../support/formats.js'
import { runNode } from '../support/processes.js'
import { parseXml } from '../support/xml.js'

const Row = Type.Object({ id: Type.Integer(), name: Type.String() })
const listOf = (items) => ({ response: { 200: Type.Array(items) } })
const schema = listOf(Row)
const rowsOf = (count, name) => Array.from({ length: count }, (_, id) => ({ id, name }))

/** A row whose getter notes whether Fastify's serializer read it. */
function watched (members = {}) {
  const seen = { byFastify: false }
  const row = { ...members, get id () { seen.byFastify ||= /fast-json-stringify/.test(new Error().stack); return 1 } }
  return { seen, row }
}

t.test('every data writer takes the compiled way: whole, streamed and inside an envelope', async (t) => {
  const writer = [json(), xml(), csv({ rows: 'data' }), ndjson({ rows: 'data' }), sse()]
  const app = await createApp(t, { writer, formatParam: 'format' })
  const Item = Type.Object({ id: Type.Integer(), note: Type.Union([Type.String(), Type.Null()]) })
  const page = { response: { 200: Type.Object({ total: Type.Integer(), data: Type.Array(Item) }) } }
  let rows
  app.get('/whole', { schema: listOf(Item) }, async () => rows)
  app.get('/stream', { schema: listOf(Item) }, async () => streamOf(rows))
  app.get('/page', { schema: page }, async () => ({ total: 2, data: rows }))
  app.get('/cursor', { schema: page }, async () => ({ total: 2, data: streamOf(rows) }))
  for (const path of ['whole', 'stream', 'page', 'cursor']) {
    for (const format of ['json', 'xml', 'csv', 'ndjson', ...path === 'whole' || path === 'stream' ? ['sse'] : []]) {
      const { seen, row } = watched({ note: null })
      rows = [{ id: 0, note: 'first' }, row]
      const { statusCode } = await app.inject(`/${path}?format=${format}`)
      t.same([statusCode, seen.byFastify], [200, false], `${path} as ${format}`)
    }
  }
})

t.test('native mode is compiled too', async (t) => {
  const app = await Fastify({ serializerOpts: { objectMechanism: 'native' } }).register(respond, { writer: json() })
  const members = {
    plain: Type.String(),
    dated: Type.String({ format: 'date-time' }),
    union: Type.Union([Type.Literal('a'), Type.Literal('b')])
  }
  let row
  for (const [name, member] of Object.entries(members)) {
    app.get(`/${name}`, { schema: listOf(Type.Object({ id: Type.Integer(), member })) }, async () => [row])
  }
  for (const name of Object.keys(members)) {
    const watch = watched({ member: 'a', hidden: true })
    row = watch.row
    t.equal((await app.inject(`/${name}`)).body, '[{"id":1,"member":"a"}]')
    t.notOk(watch.seen.byFastify, name)
  }
})

t.test("one small flat record is left to Fastify's serializer, unless it has a union", async (t) => {
  const app = await createApp(t, { writer: json() })
  const [plain, nullable] = [watched({ name: 'a' }), watched({ name: 'a' })]
  const Nullable = Type.Object({ id: Type.Integer(), name: Type.Union([Type.String(), Type.Null()]) })
  app.get('/plain', { schema: { response: { 200: Row } } }, async () => plain.row)
  app.get('/nullable', { schema: { response: { 200: Nullable } } }, async () => nullable.row)
  for (const url of ['/plain', '/nullable']) t.equal((await app.inject(url)).body, '{"id":1,"name":"a"}')
  t.same([plain.seen.byFastify, nullable.seen.byFastify], [true, false])
})

t.test('maps and tuples are compiled', async (t) => {
  const app = await createApp(t, { writer: [json(), xml(), csv()], formatParam: 'format' })
  const { seen, row } = watched({ labels: { a: 1.5 }, pair: [1, 'b'] })
  const Item = Type.Object({
    id: Type.Integer(), labels: Type.Record(Type.String(), Type.Integer()), pair: Type.Tuple([Type.Integer(), Type.String()])
  })
  app.get('/', { schema: listOf(Item) }, async () => [row])
  t.equal((await app.inject('/')).body, '[{"id":1,"labels":{"a":1},"pair":[1,"b"]}]')
  t.match((await app.inject('/?format=xml')).body, '<labels><a>1</a></labels><pair>1</pair><pair>b</pair>')
  t.same(parseCsv((await app.inject('/?format=csv')).body)[1], ['1', '{"a":1}', '[1,"b"]'])
  t.notOk(seen.byFastify)
})

t.test('null for an object or a list, and a primitive of the wrong type, stay on the compiled way', async (t) => {
  const app = await createApp(t)
  const Address = Type.Object({ city: Type.String({ default: 'Oslo' }) })
  const Item = Type.Object({
    id: Type.Integer(), address: Address, both: Type.Intersect([Address, Row]), tags: Type.Array(Type.String()), on: Type.Boolean(), count: Type.Number(), text: Type.String()
  })
  const { seen, row } = watched({ address: null, both: null, tags: null, on: 'yes', count: true, text: false })
  app.get('/bare', { schema: listOf(Item) }, async () => [row, null])
  app.get('/', { schema: listOf(Item), writer: json() }, async () => [row, null])
  const { body } = await app.inject('/')
  t.notOk(seen.byFastify)
  t.equal(body, '[{"id":1,"address":{},"both":{},"tags":[],"on":true,"count":1,"text":"false"},{}]')
  t.equal(body, (await app.inject('/bare')).body)
})

t.test('a Map goes the general way, which keeps its entries', async (t) => {
  const app = await createApp(t, { writer: json() })
  const properties = { role: { type: 'string', default: 'user' } }
  const withDefault = { type: 'object', properties, additionalProperties: true }
  const row = { type: 'object', properties: { first: withDefault, second: { type: 'object', properties: {} } } }
  app.get('/', { schema: listOf(row) }, async () => [{ first: new Map([['a', 1]]), second: {} }])
  t.strictSame((await app.inject('/')).json(), [{ first: { role: 'user', a: 1 }, second: {} }])
})

t.test('a getter that encodes another response meanwhile leaves both whole', async (t) => {
  for (const inner of [json(), xml(), csv()]) {
    const app = await createApp(t)
    let encode, nested
    const writer = { ...inner, write: (value, context) => ({ encode } = inner.write(value, context)) }
    const reentering = () => ({ id: 9, get name () { nested = encode(rowsOf(300, 'inner')); return 'outer' } })
    app.get('/:reenters', { schema, writer }, async ({ params }) =>
      [...rowsOf(50, 'outer'), params.reenters === 'yes' ? reentering() : { id: 9, name: 'outer' }, ...rowsOf(50, 'outer')])
    const plain = (await app.inject('/no')).body
    t.equal((await app.inject('/yes')).body, plain, inner.format)
    t.equal(nested, encode(rowsOf(300, 'inner')))
    t.notMatch(nested, /outer/)
  }
})

t.test('a throw midway leaves nothing behind for the next response', async (t) => {
  const app = await createApp(t, { writer: [json(), xml(), csv()], formatParam: 'format' })
  const failing = () => [...rowsOf(500, 'sécret'), { id: 1, get name () { throw new Error('No name') } }]
  app.get('/fails', { schema }, async () => failing())
  app.get('/fails-streamed', { schema }, async () => streamOf(failing().slice(-1)))
  app.get('/next', { schema }, async () => rowsOf(1, 'plain'))
  for (const format of ['json', 'xml', 'csv']) {
    const { body } = await app.inject(`/next?format=${format}`)
    for (const path of ['fails', 'fails-streamed']) {
      const failed = await app.inject(`/${path}?format=${format}`)
      t.same([failed.statusCode, failed.json().message], [500, 'No name'])
      t.equal((await app.inject(`/next?format=${format}`)).body, body)
    }
  }
})

t.test('a slow client gets its own bytes while others are served', async (t) => {
  const app = await createApp(t, { writer: json() })
  const rows = (name) => rowsOf(30_000, name.repeat(20))
  app.get('/whole/:name', { schema }, async ({ params }) => rows(params.name))
  app.get('/stream/:name', { schema }, async ({ params }) => streamOf(rows(params.name)))
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })
  const paths = ['whole/aaaa', 'whole/éé', 'stream/bbbb', 'stream/üü']
  const slow = await Promise.all(paths.map(async (path) => (await once(get(`${origin}/${path}`, { agent: false }), 'response'))[0]))
  for (const path of ['whole/zzzz', 'stream/zzzz']) await (await fetch(`${origin}/${path}`)).arrayBuffer()
  for (const [index, response] of slow.entries()) {
    const body = Buffer.concat(await response.toArray()).toString()
    t.ok(body === JSON.stringify(rows(paths[index].split('/')[1])), paths[index])
  }
})

t.test('a buffer that grew for one huge response does not stay', async (t) => {
  const stdout = await runNode(['--expose-gc', '--input-type=module', '--eval', `
    import Fastify from 'fastify'
    import respond, { json } from 'fastify-respond'
    const app = await Fastify().register(respond, { writer: json() })
    app.get('/:size', { schema: ${JSON.stringify(schema)} }, async ({ params }) => [{ id: 1, name: 'x'.repeat(Number(params.size)) }])
    const ask = async (size) => (await app.inject('/' + size)).rawPayload.length
    const size = await ask(60e6)
    await ask(1)
    for (let turn = 0; turn < 3; turn++) await new Promise((resolve) => setTimeout(resolve, 20, gc()))
    console.log(JSON.stringify({ size, held: process.memoryUsage().arrayBuffers }))
  `])
  const { size, held } = JSON.parse(stdout)
  t.ok(size > 60e6 && held < 10e6, `${held} bytes held`)
})

t.test('hooks, trailers and wrapping writers get text as a string, however large', async (t) => {
  const app = await createApp(t, { writer: json() })
  const rows = rowsOf(5000, 'é')
  const kinds = []
  const note = (payload) => { kinds.push(typeof payload); return payload }
  const inner = json()
  app.get('/hook', { schema, onSend: async (_request, _reply, payload) => note(payload) }, async () => rows)
  app.get('/trailer', { schema }, async (_request, reply) => {
    reply.trailer('x-size', async (_reply, payload) => String(note(payload).length))
    return rows
  })
  const wrapping = (wrap) => ({ ...inner, write: (value, context) => wrap(inner.write(value, context)) })
  app.get('/spread', { schema, writer: wrapping((body) => ({ ...body, encode: (data) => note(body.encode(data)) })) }, async () => rows)
  app.get('/patched', {
    schema,
    writer: wrapping((body) => {
      const { encode } = body
      return Object.assign(body, { encode: (data) => note(encode(data)) })
    })
  }, async () => rows)
  app.get('/chunks', { schema, writer: wrapping(async function * (body) { for await (const chunk of body) yield note(chunk) }) }, async () => streamOf(rows))
  for (const path of ['hook', 'trailer', 'spread', 'patched', 'chunks']) {
    kinds.length = 0
    t.equal((await app.inject(`/${path}`)).body, JSON.stringify(rows), path)
    t.same([...new Set(kinds)], ['string'], path)
  }
})

t.test('a large compiled body still goes out in the charset of its type', async (t) => {
  const app = await createApp(t, { writer: xml({ mediaType: 'application/xml; charset=iso-8859-1' }) })
  app.get('/whole', { schema }, async () => rowsOf(3000, 'Müsli'))
  app.get('/stream', { schema }, async () => streamOf(rowsOf(3000, 'Müsli')))
  for (const path of ['whole', 'stream']) {
    t.equal((await app.inject(`/${path}`)).rawPayload.toString('latin1').match(/>Müsli</g).length, 3000, path)
  }
})

t.test('no name or constant of a schema becomes code', async (t) => {
  // eslint-disable-next-line no-template-curly-in-string
  const attack = ['"];globalThis.ran=1;//', "'+(globalThis.ran=1)+'", '`${globalThis.ran=1}`', '*/globalThis.ran=1/*', '\u2028globalThis.ran=1', '\\']
  const app = await createApp(t, { writer: [json(), xml(), csv()], formatParam: 'format' })
  const properties = Object.fromEntries(attack.map((text) => [text, { const: text, default: text, xml: { name: text } }]))
  const { seen, row } = watched()
  app.get('/', { schema: listOf({ type: 'object', properties: { id: { type: 'integer' }, ...properties } }) }, async () => [row])
  t.same((await app.inject('/')).json(), [{ id: 1, ...Object.fromEntries(attack.map((text) => [text, text])) }])
  t.ok(parseXml((await app.inject('/?format=xml')).body))
  t.equal(parseCsv((await app.inject('/?format=csv')).body)[1].length, attack.length + 1)
  t.same([seen.byFastify, globalThis.ran], [false, undefined])
})

t.test("a serializer that is not Fastify's own is never bypassed, whatever its name", async (t) => {
  const hiding = (serialize) => function main (rows) {
    return serialize(rows.map((row) => row.id === 13 ? { ...row, name: '' } : row))
  }
  const stock = await Fastify().get('/', { schema }, () => {}).ready()
  const compiler = (options) => hiding(stock.serializerCompiler(options))
  const apps = {
    route: [Fastify(), { serializerCompiler: compiler }],
    scope: [Fastify().setSerializerCompiler(compiler)],
    factory: [Fastify({ schemaController: { compilersFactory: { buildSerializer: () => compiler } } })],
    handler: [Fastify(), { preHandler: async (_request, reply) => { reply.serializer(hiding(JSON.stringify)) } }]
  }
  for (const [name, [app, options]] of Object.entries(apps)) {
    await app.register(respond, { writer: [json(), xml(), csv(), ndjson()], formatParam: 'format' })
    app.get('/', { schema, ...options }, async () => [{ id: 1, name: 'shown' }, { id: 13, name: 'hidden' }])
    for (const format of ['json', 'xml', 'csv', 'ndjson']) t.match((await app.inject(`/?format=${format}`)).body, /^(?![^]*hidden)[^]*shown/, `${name}, ${format}`)
  }
})

t.test('a schema that is widened after the boot shows no more than Fastify does', async (t) => {
  const app = await createApp(t, { writer: [json(), xml()], formatParam: 'format' })
  const Item = { type: 'object', properties: { id: { type: 'integer' } } }
  app.get('/', { schema: { response: { 200: Item } } }, async () => ({ id: 1, secret: 'hidden' }))
  await app.ready()
  Item.properties.secret = { type: 'string' }
  t.equal((await app.inject('/')).body, '{"id":1}')
  t.notMatch((await app.inject('/?format=xml')).body, /hidden/)
})

t.test("a record's toJSON runs once, and an event's labels once a row, fitting or not", async (t) => {
  const app = await createApp(t)
  let calls = 0
  const labelled = []
  app.get('/record', { schema, writer: xml() }, async () => [{ toJSON: () => ({ id: ++calls, name: 'a' }) }])
  app.get('/events', { schema, writer: sse({ event: 'größe', id: ({ id }) => labelled.push(id) }) },
    async () => streamOf([{ id: 1, name: 'é' }, { id: '2', name: 'b' }, { id: 3, name: 'c\n' }]))
  t.match((await app.inject('/record')).body, '<id>1</id>')
  t.equal(calls, 1)
  t.match(parseEvents((await app.inject('/events')).body), [
    { event: 'größe', id: '1', data: '{"id":1,"name":"é"}' },
    { event: 'größe', id: '2', data: '{"id":2,"name":"b"}' },
    { event: 'größe', id: '3', data: '{"id":3,"name":"c\\n"}' }
  ])
  t.same(labelled, [1, '2', 3])
})

t.test('a tree under a recursive schema is written at any depth, and a cycle is refused', async (t) => {
  const app = await createApp(t, { writer: [json(), xml()], formatParam: 'format' })
  const Node = Type.Recursive((Self) => Type.Object({ id: Type.Integer(), children: Type.Array(Self) }), { $id: 'Node' })
  const treeOf = (depth, leaf) => depth === 0 ? leaf : { id: depth, children: [treeOf(depth - 1, leaf)] }
  let tree
  app.get('/', { schema: { response: { 200: Node } } }, async () => tree)
  const { seen, row } = watched({ children: [] })
  tree = { id: 0, children: [treeOf(5, row), row] }
  t.same([(await app.inject('/')).json(), seen.byFastify], [JSON.parse(JSON.stringify(tree)), false])
  tree = treeOf(200, { id: 0, children: [] })
  t.equal((await app.inject('/')).body, JSON.stringify(tree))
  tree = { id: 1, children: [] }
  tree.children.push(tree, tree)
  for (const format of ['json', 'xml']) t.equal((await app.inject(`/?format=${format}`)).json().code, 'FST_RESPOND_TOO_DEEP')
})
