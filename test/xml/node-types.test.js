import { Type } from '@sinclair/typebox'
import { json, xml } from 'fastify-respond'
import { serializerCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { createApp, request, streamOf } from '../support/app.js'
import { parseXml } from '../support/xml.js'

const string = (hints) => ({ type: 'string', xml: hints })
const object = (properties, hints) => ({ type: 'object', properties, xml: hints })
const list = (items, hints) => ({ type: 'array', items, xml: hints })
const [ATTRIBUTE, TEXT, CDATA, ELEMENT, NONE] = ['attribute', 'text', 'cdata', 'element', 'none'].map((nodeType) => ({ nodeType }))
const NIL = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:nil="true"'

/** The XML of a value. A list, or the list under `member`, must give the same bytes as a stream. */
async function write (t, schema, value, { shared = [], compiler, member, streams = Array.isArray(value), ...options } = {}) {
  const app = await createApp(t, { writer: xml({ declaration: false, ...options }) })
  if (compiler) app.setSerializerCompiler(compiler)
  for (const each of shared) app.addSchema(each)
  const streamed = () => member ? { ...value, [member]: streamOf(value[member]) } : streamOf(value)
  app.get('/', { schema: { response: { 200: schema } } }, ({ query }) => query.stream ? streamed() : value)
  const { body } = await app.inject('/')
  if (streams || member) t.equal((await app.inject('/?stream=1')).body, body, 'a stream gives the same')
  parseXml(body)
  return body
}

t.test('elements come in declared order, whichever are optional and however the value is ordered', async (t) => {
  const Name = Type.Object({ first: Type.String(), middle: Type.Optional(Type.String()), last: Type.String() })
  const value = { last: 'c', middle: 'b', first: 'a' }
  const inOrder = '<first>a</first><middle>b</middle><last>c</last>'
  t.equal(await write(t, Name, value), `<response>${inOrder}</response>`)
  t.equal(await write(t, Type.Array(Name), [value]), `<response><item>${inOrder}</item></response>`)
  t.equal(await write(t, Type.Union([Name, Type.Null()]), value), `<response>${inOrder}</response>`)
  t.equal(await write(t, { ...Name, additionalProperties: true }, { extra: 1, ...value }), `<response>${inOrder}<extra>1</extra></response>`)
  t.equal(await write(t, Type.Intersect([Name, Type.Object({ age: Type.Integer() })]), { age: 1, ...value }), `<response>${inOrder}<age>1</age></response>`)
})

t.test('an element holds text beside its attributes', async (t) => {
  const Say = object({ words: string(TEXT), voice: string(ATTRIBUTE) }, { name: 'Say' })
  t.equal(await write(t, Say, { voice: 'alice', words: 'Hello' }), '<Say voice="alice">Hello</Say>')
  t.equal(await write(t, list(Say), [{ voice: '"', words: '<Hangup/>' }]), '<response><Say voice="&quot;">&lt;Hangup/&gt;</Say></response>')
})

t.test('CDATA reads back as it was, also with its own end in it', async (t) => {
  const schema = object({ content: string({ ...CDATA, name: 'ignored' }) }, { name: 'page' })
  t.equal(await write(t, schema, { content: '<p>A & B</p>' }), '<page><![CDATA[<p>A & B</p>]]></page>')
  for (const content of ['a]]>b', ']]>]]>', ']]]>', 'a\r\nb', ']]\r>', '']) {
    t.hasStrict(parseXml(await write(t, schema, { content })), { text: content, children: [] }, JSON.stringify(content))
  }
})

t.test("'element' wraps a list, and 'none' gives an object's members to its parent", async (t) => {
  const schema = object({
    tags: list(string({ name: 'tag' }), ELEMENT),
    same: list(string(), { ...ELEMENT, name: 'renamed' }),
    audit: object({ by: string(ATTRIBUTE), at: string() }, { ...NONE, name: 'ignored' })
  })
  t.equal(await write(t, schema, { tags: ['a'], same: ['b'], audit: { by: 'me', at: 'noon' } }),
    '<response by="me"><tags><tag>a</tag></tags><renamed><renamed>b</renamed></renamed><at>noon</at></response>')
})

t.test('a reference adds no node, unless it gives one to a schema that has none', async (t) => {
  const shared = [{ $id: 'Body', ...object({ html: string(CDATA) }, NONE) }, { $id: 'Note', ...object({ text: string() }) }, { $id: 'Html', ...string(CDATA) }]
  t.equal(await write(t, { $ref: 'Body#', xml: { ...ELEMENT, name: 'stored' } }, { html: '<b>' }, { shared }), '<stored><![CDATA[<b>]]></stored>')
  t.equal(await write(t, object({ a: { $ref: 'Html#', xml: ELEMENT } }), { a: '<b>' }, { shared }), '<response><a><![CDATA[<b>]]></a></response>')
  t.equal(await write(t, object({ a: { $ref: 'Note#', xml: NONE } }), { a: { text: 'x' } }, { shared }), '<response><a><text>x</text></a></response>')
  t.equal(await write(t, object({ a: { $ref: '', ...string() }, b: string() }), { a: 'x', b: 'y' }), '<response><a>x</a><b>y</b></response>')
})

t.test('the members of a tuple take their own nodes', async (t) => {
  const members = [string(TEXT), { type: 'number', xml: { name: 'sum' } }, string(TEXT), { type: ['boolean', 'null'], xml: { name: 'paid' } }]
  for (const keyword of ['items', 'prefixItems']) {
    const schema = { type: 'array', [keyword]: members, xml: { ...ELEMENT, name: 'letter' } }
    t.equal(await write(t, schema, ['You owe ', 42, ' euros.', null], { streams: false, indent: 2 }),
      `<letter>You owe <sum>42</sum> euros.<paid ${NIL}/></letter>`, keyword)
  }
})

t.test('each option of a union keeps its own names', async (t) => {
  const Say = Type.Object({ words: Type.String({ xml: TEXT }) }, { xml: { name: 'Say' } })
  const Pause = Type.Object({ length: Type.Integer({ xml: ATTRIBUTE }) }, { xml: { name: 'Pause' } })
  t.equal(await write(t, Type.Array(Type.Union([Say, Pause])), [{ words: 'a' }, { length: 1 }, { words: 'b' }]),
    '<response><Say>a</Say><Pause length="1"></Pause><Say>b</Say></response>')
})

t.test('indenting never changes text', async (t) => {
  const schema = list(object({ price: object({ currency: string(ATTRIBUTE), amount: string(TEXT) }), mixed: object({ text: string(TEXT), b: object({ i: string() }) }) }))
  t.equal(await write(t, schema, [{ price: { currency: 'EUR', amount: '9.99' }, mixed: { text: 'a', b: { i: 'c' } } }], { indent: 1 }),
    '<response>\n <item>\n  <price currency="EUR">9.99</price>\n  <mixed>a<b><i>c</i></b></mixed>\n </item>\n</response>')
})

t.test("nulls: 'omit' leaves out a null property, and keeps the place of a null item", async (t) => {
  const nullable = { type: ['string', 'null'] }
  const schema = list(object({ loc: string(), lastmod: nullable, marks: list(nullable) }))
  const rows = [{ loc: '/', lastmod: null, marks: [null] }]
  t.equal(await write(t, schema, rows), `<response><item><loc>/</loc><lastmod ${NIL}/><marks ${NIL}/></item></response>`)
  t.equal(await write(t, schema, rows, { nulls: 'omit' }), `<response><item><loc>/</loc><marks ${NIL}/></item></response>`)
  t.equal(await write(t, {}, { a: null, b: { c: null } }, { nulls: 'omit' }), '<response><b></b></response>')
})

t.test('a stylesheet is named after the declaration, as XSL or CSS', async (t) => {
  t.equal(await write(t, list({}), [], { stylesheet: '/feed.xsl?a=1&b="?>', declaration: true }),
    '<?xml version="1.0" encoding="UTF-8"?><?xml-stylesheet type="text/xsl" href="/feed.xsl?a=1&amp;b=&quot;?&gt;"?><response></response>')
  t.equal(await write(t, {}, {}, { stylesheet: '/feed.CSS?v=2' }), '<?xml-stylesheet type="text/css" href="/feed.CSS?v=2"?><response></response>')
  for (const options of [{ stylesheet: '' }, { nulls: 'drop' }]) t.throws(() => xml(options), { code: 'FST_RESPOND_INVALID_OPTION' })
})

t.test('a Zod schema gives its nodes through meta()', async (t) => {
  const Price = z.object({ amount: z.number().meta({ xml: TEXT }), currency: z.string().meta({ xml: ATTRIBUTE }) })
  const Line = z.object({
    id: z.number().meta({ xml: ATTRIBUTE }).optional(),
    note: z.object({ html: z.string().meta({ xml: CDATA }).nullable() }).optional(),
    price: Price,
    net: Price.meta({ id: 'NetPrice', xml: { name: 'netPrice' } }).nullable(),
    tags: z.array(z.string().meta({ xml: { name: 'tag' } })).meta({ xml: ELEMENT }),
    audit: z.object({ by: z.string() }).meta({ xml: NONE }),
    span: z.tuple([z.date().meta({ xml: { name: 'from' } }), z.string().meta({ xml: TEXT })]).meta({ xml: ELEMENT })
  }).meta({ xml: { name: 'line' } })
  const price = { amount: 9.99, currency: 'EUR', secret: 1 }
  const line = { span: [new Date(0), 'on'], audit: { by: 'me' }, tags: ['a'], net: price, price, note: { html: '<b>' }, id: 1, secret: 1 }
  t.equal(await write(t, z.array(Line).meta({ xml: { name: 'lines' } }), [line], { compiler: serializerCompiler }),
    '<lines><line id="1"><note><![CDATA[<b>]]></note><price currency="EUR">9.99</price><netPrice currency="EUR">9.99</netPrice>' +
    '<tags><tag>a</tag></tags><by>me</by><span><from>1970-01-01T00:00:00.000Z</from>on</span></line></lines>')
})

t.test('nodes, order, nulls and the stylesheet hold around a stream in an envelope, also under Zod', async (t) => {
  const nullable = { type: ['string', 'null'] }
  const url = object({ id: string(ATTRIBUTE), lastmod: nullable, note: object({ html: string(CDATA) }) }, { name: 'url' })
  const jsonSchema = object({ first: string(), gone: nullable, data: list(url, ELEMENT), late: string(ATTRIBUTE), last: string() })
  const node = (hints) => z.string().meta({ xml: hints })
  const Url = z.object({ id: node(ATTRIBUTE), lastmod: z.string().nullable(), note: z.object({ html: node(CDATA) }) })
  const data = z.array(Url.meta({ xml: { name: 'url' } })).meta({ xml: ELEMENT })
  const zodSchema = z.object({ first: z.string(), gone: z.string().nullable(), data, late: node(ATTRIBUTE), last: z.string() })

  const row = { secret: 1, note: { html: '<b>' }, lastmod: null, id: '1' }
  for (const [schema, compiler] of [[jsonSchema], [zodSchema, serializerCompiler]]) {
    for (const count of [0, 2]) {
      const value = { secret: 1, last: 'z', late: 'l', data: Array(count).fill(row), gone: null, first: 'a' }
      t.equal(await write(t, schema, value, { compiler, member: 'data', nulls: 'omit', stylesheet: '/a.xsl' }),
        '<?xml-stylesheet type="text/xsl" href="/a.xsl"?><response late="l"><first>a</first>' +
        `<data>${'<url id="1"><note><![CDATA[<b>]]></note></url>'.repeat(count)}</data><last>z</last></response>`)
    }
  }
})

t.test('a schema that cannot be XML stops the boot, and names the place', async (t) => {
  const faults = [
    [object({ lines: list(object({ price: object({}, ATTRIBUTE) })) }), /"lines\[\]\.price" is an object or an array/],
    [object({ tags: list(string(), TEXT) }), /"tags" is an object or an array/],
    [object({ a: string({ nodeType: 'comment' }) }), /"a" has the unknown nodeType "comment"/],
    [string(ATTRIBUTE), /the root is an attribute of no element/],
    [object({ tags: list(string(ATTRIBUTE)) }), /"tags\[\]" would repeat the attribute "tags"/],
    [object({ id: string(ATTRIBUTE), inner: object({ id: string(ATTRIBUTE) }, NONE) }), /"inner" repeats the attribute "id"/],
    [object({ a: string({ ...ATTRIBUTE, name: 'b' }), b: string(ATTRIBUTE) }), /"b" repeats the attribute "b"/],
    [{ content: { 'application/json': { schema: object({ a: object({}, CDATA) }) } } }, /"a" is an object or an array/]
  ]
  for (const [schema, message] of faults) {
    const app = await createApp(t)
    app.get('/bad', { schema: { response: { 200: schema } }, writer: [json(), xml()] }, () => ({}))
    const error = await app.ready().then(() => ({}), (error) => error)
    t.match(error, { code: 'FST_RESPOND_PREPARE_FAILED', message })
    t.match(error.message, /GET \/bad.*response 200/)
  }
})

t.test('such a fault is found at boot behind a reference, and deep in a Zod schema', async (t) => {
  const bad = z.object({}).meta({ xml: ATTRIBUTE })
  const routes = [
    { schema: list({ $ref: 'Outer#' }) },
    { schema: z.array(z.object({ inner: z.object({ bad }).nullable().optional() })), serializerCompiler },
    { schema: z.object({ inner: z.lazy(() => z.object({ bad })) }), serializerCompiler }
  ]
  for (const { schema, ...options } of routes) {
    const app = await createApp(t)
    app.addSchema({ $id: 'Outer', type: 'object', properties: { inner: { $ref: 'Inner#' } } })
    app.addSchema({ $id: 'Inner', type: 'object', properties: { bad: object({}, ATTRIBUTE) } })
    app.get('/', { schema: { response: { 200: schema } }, writer: xml(), ...options }, () => ({}))
    await t.rejects(app.ready(), { code: 'FST_RESPOND_PREPARE_FAILED', message: /inner\.bad" is an object/ })
  }
})

t.test('a value of a kind that its schema did not foresee still gives well-formed XML', async (t) => {
  const schema = object({ a: { xml: ATTRIBUTE }, t: { xml: TEXT }, c: { xml: CDATA } })
  t.equal(await write(t, schema, { a: { x: '<' }, t: { y: 1 }, c: ['<'] }), '<response><a><x>&lt;</x></a><t><y>1</y></t><c>&lt;</c></response>')
})

t.test("the declaration names the response's charset", async (t) => {
  const app = await createApp(t)
  app.get('/latin', { writer: xml({ mediaType: 'application/xml; charset=iso-8859-1' }) }, ({ query }) => query.stream ? streamOf(['a']) : ['a'])
  app.get('/usual', { writer: xml() }, (_request, reply) => reply.type('application/xml; charset=iso-8859-1').respond(['a']))
  for (const path of ['/latin', '/latin?stream=1', '/usual']) {
    const { headers, body } = await request(app, path)
    t.equal(/encoding="(.*?)"/.exec(body)[1].toLowerCase(), /charset=(.*)/.exec(headers['content-type'])[1], path)
  }
})
