import { Decimal } from 'decimal.js'
import fc from 'fast-check'
import { json, xml, xmlKeyword } from 'fastify-respond'
import t from 'tap'
import { createApp, request } from '../support/app.js'
import { seeded } from '../support/formats.js'
import { keyOf, parseXml, textsOf } from '../support/xml.js'

const string = (hints) => ({ type: 'string', xml: hints })
const object = (properties, hints) => ({ type: 'object', properties, xml: hints })

/** Gives a function that sends a value as XML, and checks that the compiled and the safe path agree on it. */
async function sender (t, schema, options = { declaration: false }) {
  const app = await createApp(t, { writer: xml(options) })
  let current
  app.get('/', { schema: schema && { response: { 200: schema } } }, () => current)
  // `if` changes nothing here, but makes the schema one that is not compiled.
  app.get('/safe', { schema: schema && { response: { 200: { ...schema, if: {} } } } }, () => current)
  return async (value) => {
    current = value
    const { body } = await app.inject('/')
    if (schema !== undefined) t.equal((await app.inject('/safe')).body, body, 'both paths agree')
    return body
  }
}

t.test('text comes back the same, and what XML forbids becomes U+FFFD', async (t) => {
  const value = { a: 'x\u0000\u000b', b: '💩', c: '\ud800', d: '&<]]>', e: 'a\r\nb', f: '\uFFFE' }
  for (const schema of [undefined, object(Object.fromEntries(Object.keys(value).map((key) => [key, string()])))]) {
    const send = await sender(t, schema, {})
    const body = await send(value)
    t.match(body, /^<\?xml version="1.0" encoding="UTF-8"\?><response>/)
    t.strictSame(textsOf(parseXml(body)), { ...value, a: 'x\uFFFD\uFFFD', c: '\uFFFD', f: '\uFFFD' })
  }
})

t.test('keys that are no XML names stay distinct and can be read back', async (t) => {
  const keys = ['16x16', 'a b', 'x:y', '$t', '', '_x_', 'a_x0020_b', 'xmlns', 'xmlns:a', '\ud800', '音']
  const send = await sender(t)
  const { children } = parseXml(await send(Object.fromEntries(keys.map((key) => [key, 1]))))
  t.strictSame(children.map(({ name }) => keyOf(name)), keys)
})

t.test('null differs from empty, and undefined is left out', async (t) => {
  const send = await sender(t)
  t.strictSame(textsOf(parseXml(await send({ d: new Date(0), n: null, e: '', u: undefined, b: 9007199254740993n, f () {}, nan: NaN }))),
    { d: '1970-01-01T00:00:00.000Z', n: null, e: '', b: '9007199254740993', nan: null })
})

t.test('arrays and primitives get one root', async (t) => {
  const send = await sender(t)
  t.equal(await send([]), '<response></response>')
  t.equal(await send([{ a: 1 }, { a: 2 }]), '<response><item><a>1</a></item><item><a>2</a></item></response>')
  t.equal(await send({ x: [[1], [2]] }), '<response><x><item>1</item></x><x><item>2</item></x></response>')
  t.equal(await send('text'), '<response>text</response>')
  t.equal(await send(7), '<response>7</response>')
  t.equal(await send(false), '<response>false</response>')
})

t.test('the options name the root and the items, and indent', async (t) => {
  const send = await sender(t, undefined, { root: 'shelf', item: 'book', indent: 2 })
  t.equal(await send([{ tags: ['a', 'b'], none: {} }]),
    '<?xml version="1.0" encoding="UTF-8"?>\n<shelf>\n  <book>\n    <tags>a</tags>\n    <tags>b</tags>\n    <none></none>\n  </book>\n</shelf>')
  const app = await createApp(t)
  app.get('/', { writer: xml({ mediaType: 'application/atom+xml' }) }, () => ({}))
  t.equal((await request(app, '/')).headers['content-type'], 'application/atom+xml; charset=utf-8')
})

t.test('attributes come back the same', async (t) => {
  const send = await sender(t, object({ body: string(), on: { type: 'boolean', xml: { attribute: true } }, note: string({ attribute: true }), gone: { type: ['string', 'null'], xml: { attribute: true } } }))
  const root = parseXml(await send({ on: true, note: 'a\n"b"\t<&\r', body: 'x', gone: null }))
  t.strictSame(root.attributes, { on: 'true', note: 'a\n"b"\t<&\r' })
  t.strictSame(textsOf(root), { body: 'x' })
})

t.test('names and wrapping follow the OpenAPI xml object', async (t) => {
  const send = await sender(t, object({
    plain: { type: 'array', items: string() },
    named: { type: 'array', items: string({ name: 'animal' }), xml: { name: 'ignored' } },
    wrapped: { type: 'array', items: string(), xml: { wrapped: true } },
    both: { type: 'array', items: string({ name: 'animal' }), xml: { wrapped: true, name: 'aliens' } }
  }, { name: 'zoo' }))
  t.equal(await send({ plain: ['a', 'b'], named: ['c'], wrapped: ['d'], both: ['e'] }),
    '<zoo><plain>a</plain><plain>b</plain><animal>c</animal><wrapped><wrapped>d</wrapped></wrapped><aliens><animal>e</animal></aliens></zoo>')
})

t.test('namespaces and prefixes follow the OpenAPI xml object', async (t) => {
  const send = await sender(t, object({
    inherits: string(),
    prefixed: string({ prefix: 'p', namespace: 'urn:p' }),
    clashing: string({ prefix: 'p', namespace: 'urn:other' }),
    unbound: string({ prefix: 'nowhere' }),
    mark: string({ attribute: true, prefix: 'p', namespace: 'urn:p' })
  }, { namespace: 'urn:root' }))
  const root = parseXml(await send({ inherits: '', prefixed: '', clashing: '', unbound: '', mark: 'm' }))
  t.hasStrict(root, { uri: 'urn:root', attributes: { '{urn:p}mark': 'm' } })
  t.strictSame(root.children.map(({ local, uri }) => [local, uri]), [['inherits', 'urn:root'], ['prefixed', 'urn:p'], ['clashing', 'urn:other'], ['unbound', 'urn:root']])
  t.equal(root.children[1].name, 'p:prefixed')
})

t.test('nothing from a schema becomes code or markup', async (t) => {
  // eslint-disable-next-line no-template-curly-in-string
  const hostile = ['a\'b"\\${x}', '`+process.exit(1)+`', '*/', '"><evil/>', 'constructor']
  const send = await sender(t, object(Object.fromEntries(hostile.map((key) => [key, string({ name: key, prefix: key, namespace: `urn:${key}` })])), { name: hostile[3] }))
  const root = parseXml(await send(Object.fromEntries(hostile.map((key) => [key, key]))))
  t.equal(keyOf(root.name), hostile[3])
  t.strictSame(root.children.map(({ local, uri, text }) => [keyOf(local), uri, text]), hostile.map((key) => [key, `urn:${key}`, key]))
})

t.test('xmlKeyword lets a schema with xml objects validate a body', async (t) => {
  const schema = object({ id: { type: 'integer', xml: { attribute: true } } })
  async function build (serverOptions) {
    const app = await createApp(t, {}, serverOptions)
    return app.post('/', { schema: { body: schema, response: { 200: schema } }, writer: [xml({ declaration: false }), json()] }, ({ body }) => body)
  }
  await t.rejects(async () => (await build()).ready(), /unknown keyword: "xml"/)
  const app = await build({ ajv: { plugins: [xmlKeyword, xmlKeyword] } })
  t.equal((await app.inject({ method: 'POST', url: '/', payload: { id: 3 } })).body, '<response id="3"></response>')
  t.equal((await app.inject({ method: 'POST', url: '/', payload: { id: 'x' } })).statusCode, 400)
})

t.test('any JSON value gives XML that a strict parser reads, with no key or text lost', async (t) => {
  // eslint-disable-next-line no-control-regex
  const legible = (text) => text.toWellFormed().replace(/[\0-\x08\x0B\x0C\x0E-\x1F\uFFFE\uFFFF]/g, '\uFFFD')
  function expected (name, value) {
    if (value === null) return [name, null]
    if (typeof value === 'number') return [name, new Decimal(value + 0).toFixed()]
    if (typeof value !== 'object') return [name, legible(String(value))]
    const children = Array.isArray(value)
      ? value.map((item) => expected('item', item))
      : Object.entries(value).flatMap(([key, member]) => (Array.isArray(member) ? member : [member]).map((each) => expected(key, each)))
    return [name, children.length === 0 ? '' : children]
  }
  const found = ({ name, nil, text, children }) => [keyOf(name), nil ? null : children.length === 0 ? text : children.map(found)]

  const send = await sender(t)
  const stringUnit = fc.oneof(fc.constantFrom(...'<>&"\'\r\n\t_x0:] '), fc.integer({ min: 0, max: 0xFFFF }).map((unit) => String.fromCharCode(unit)))
  await t.resolves(fc.assert(fc.asyncProperty(fc.jsonValue({ stringUnit }).filter((value) => value !== null), async (value) => {
    return JSON.stringify(found(parseXml(await send(value)))) === JSON.stringify(expected('response', value))
  }), seeded(600)))
})
