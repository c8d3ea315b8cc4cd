// Numbers, lengths and escapes at each place where the generated code changes its way. Bare Fastify is the judge.
import Fastify from 'fastify'
import respond, { csv, json, xml } from 'fastify-respond'
import t from 'tap'
import { parseCsv } from '../support/formats.js'
import { parseXml } from '../support/xml.js'

const listOf = (member) => ({ type: 'array', items: { type: 'object', properties: { a: member } } })

/** Gives a function that sends `[{ a }, …]` through bare Fastify and through the plugin. */
async function routesOf (member) {
  const app = await Fastify().register(respond, { formatParam: 'format' })
  let rows
  const schema = () => ({ response: { 200: structuredClone(listOf(member)) } })
  app.get('/bare', { schema: schema() }, async () => rows)
  app.get('/', { schema: schema(), writer: [json(), xml(), csv({ escapeFormulas: false, header: false })] }, async () => rows)
  return async (values, format = 'json') => {
    rows = values.map((a) => ({ a }))
    const [bare, ours] = [await app.inject('/bare'), await app.inject(`/?format=${format}`)]
    return { bare, ours }
  }
}

t.test('numbers around each power of ten and of two keep their digits', async (t) => {
  const powers = [...Array.from({ length: 16 }, (_, power) => 10 ** power), 2e7, 2 ** 31, 2 ** 32, 2 ** 31 / 100]
  const numbers = powers.flatMap((power) => [-1, -0.01, -0.005, 0, 0.01, 0.1, 1].flatMap((step) => [power + step, -power - step]))
  const send = await routesOf({ type: 'number' })
  const { bare, ours } = await send(numbers)
  t.equal(ours.body, bare.body)
  t.strictSame(parseCsv((await send(numbers, 'csv')).ours.body).flat(), numbers.map(String))
  t.strictSame(parseXml((await send(numbers, 'xml')).ours.body).children.map(({ children }) => Number(children[0].text)), numbers.map((each) => each + 0 || 0))
})

t.test('text that is all escapes is whole at the end of a new buffer', async (t) => {
  // A new app has no buffer yet, so the padding moves the text across the end of its first.
  for (let padding = 400; padding < 560; padding += 24) {
    for (const [format, character] of [['json', '\x1F'], ['xml', '"']]) {
      const send = await routesOf({ type: 'string', xml: { attribute: true } })
      const texts = [...Array(padding / 8).fill(''), character.repeat(95), 'end'].slice(format === 'xml' ? padding / 8 - Math.floor(padding / 18) : 0)
      const { bare, ours } = await send(texts, format)
      if (format === 'json') t.equal(ours.body, bare.body)
      else t.strictSame(parseXml(ours.body).children.map(({ attributes }) => attributes.a), texts)
    }
  }
})

t.test('each character stands at each place of a text, at each length', async (t) => {
  const characters = [...'"\\<&\n\x7F\x80\u07FF\u0800\uD7FF\uE000\uFFFD', '💩']
  const lengths = [1, 2, 3, 4, 5, 8, 23, 24, 25, 31, 32, 33, 34, 35, 95, 96, 97, 255, 256]
  const texts = lengths.flatMap((length) => characters.flatMap((character) =>
    Array.from({ length }, (_, at) => 'x'.repeat(at) + character + 'x'.repeat(length - at - 1))))
  const send = await routesOf({ type: 'string' })
  const { bare, ours } = await send(texts)
  t.ok(ours.body === bare.body, 'JSON')
  t.ok(parseCsv((await send(texts, 'csv')).ours.body).join() === texts.join(), 'CSV')
  t.ok(parseXml((await send(texts, 'xml')).ours.body).children.map(({ children }) => children[0].text).join() === texts.join(), 'XML')
})

t.test("a union's limits hold exactly where Fastify's do", async (t) => {
  // Not near the length of a sample, by which the filter would notice a wrong limit itself and step aside.
  const texts = [5, 6, 7].flatMap((length) => ['a'.repeat(length), '💩'.repeat(length), 'a'.repeat(length - 2) + '💩💩'])
  const numbers = [2, 2.999, 3, 3.001, 4, 6]
  const lists = [[1, 2], [1, 2, 3], [1, 2, 3, 4]]
  const cases = [
    ...['minLength', 'maxLength'].map((keyword) => [{ type: 'string', [keyword]: 6 }, texts]),
    ...['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'].map((keyword) => [{ type: 'number', [keyword]: 3 }, numbers]),
    ...['minItems', 'maxItems'].map((keyword) => [{ type: 'array', items: { type: 'integer' }, [keyword]: 3 }, lists])
  ]
  for (const [option, values] of cases) {
    const send = await routesOf({ anyOf: [option, { type: 'boolean' }] })
    for (const value of values) {
      const { bare, ours } = await send([value])
      t.same([ours.statusCode, ours.body], [bare.statusCode, bare.body], JSON.stringify([option, value]))
    }
  }
})

t.test('what XML forbids at the end of the plane is replaced', async (t) => {
  const send = await routesOf({ type: 'string' })
  t.match((await send(['\uFFFE', '\uFFFF'], 'xml')).ours.body, '<a>\uFFFD</a></item><item><a>\uFFFD</a>')
})

t.test("the compiled filter follows Fastify where a copy by the schema's letter would not", async (t) => {
  const [text, integer] = [{ type: 'string' }, { type: 'integer' }]
  const needing = (key) => ({ type: 'object', required: [key], properties: { [key]: integer } })
  const map = { type: 'object', additionalProperties: text }
  const cases = {
    'null for a list inside an option': [{ anyOf: [{ type: 'array', items: integer }, { type: 'boolean' }] }, null],
    'null for a list in an option that has a rival': [
      { anyOf: [{ type: 'object', properties: { list: { type: 'array' }, secret: text } }, { type: 'object', properties: {} }] },
      { list: null, secret: 'hidden' }
    ],
    'the default of a nullable option': [{ anyOf: [{ ...text, default: 'unused' }, { type: 'null' }] }, undefined],
    'the default of a nullable property': [{ anyOf: [text, { type: 'null' }], default: 'used' }, undefined],
    'a fraction under integer': [integer, -7.5],
    "a map's inherited key": [map, Object.assign(Object.create({ secret: 'hidden' }), { own: 'shown' })],
    "a map's key __proto__": [map, JSON.parse('{"__proto__":"kept","own":"shown"}')],
    'two valid options of an inner oneOf': [{ anyOf: [{ oneOf: [needing('x'), needing('y')] }, { type: 'boolean' }] }, { x: 1, y: 2 }],
    'an instance that is valid only as its JSON': [{ anyOf: [needing('x'), { type: 'boolean' }] }, { toJSON: () => ({ x: 1 }) }]
  }
  for (const [name, [schema, value]] of Object.entries(cases)) {
    const { bare, ours } = await (await routesOf(schema))([value])
    t.strictSame([ours.statusCode, ours.body], [bare.statusCode, bare.body], name)
  }
})
