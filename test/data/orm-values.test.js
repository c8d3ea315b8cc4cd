import { Temporal } from '@js-temporal/polyfill'
import { Decimal } from 'decimal.js'
import dayjs from 'dayjs'
import { csv, json, ndjson, xlsx, xml } from 'fastify-respond'
import { serializerCompiler } from 'fastify-type-provider-zod'
import { DateTime } from 'luxon'
import pg from 'pg'
import t from 'tap'
import { z } from 'zod'
import { createApp, streamOf } from '../support/app.js'
import { parseCsv } from '../support/formats.js'
import { runNode } from '../support/processes.js'
import { requestSheet } from '../support/workbook.js'

const object = (properties) => ({ type: 'object', properties })
const list = (items) => ({ type: 'array', items })
const under = (schema) => ({ response: { 200: structuredClone(schema) } })
const spellings = (schema) => [
  schema, { ...schema, nullable: true }, { ...schema, type: [schema.type, 'null'] },
  { anyOf: [schema, { type: 'null' }] }, { oneOf: [{ type: 'null' }, schema] }
]
const TIME = '2026-03-04T05:06:07.008Z'
const [number, integer, string] = ['number', 'integer', 'string'].map((type) => ({ type }))
const bytes = Buffer.from('deadbeef', 'hex')

// A schema, a value, and its JSON.
const CASES = [
  [number, new Decimal('19.99'), '19.99'],
  [number, '1234.50', '1234.5'],
  [number, 5n, '5'],
  [integer, '42', '42'],
  [integer, '-7.9', '-7'],
  [integer, '9007199254740993', '9007199254740993'],
  [integer, '-9007199254740993.00', '-9007199254740993'],
  [integer, 9007199254740993n, '9007199254740993'],
  [integer, new Decimal('1234567890123456789012345'), '1234567890123456789012345'],
  [string, new Decimal('19.99'), '"19.99"'],
  [{ ...string, format: 'date-time' }, DateTime.fromISO(TIME, { zone: 'UTC+2' }), '"2026-03-04T07:06:07.008+02:00"'],
  [{ ...string, format: 'date-time' }, dayjs(TIME), `"${TIME}"`],
  [{ ...string, format: 'date' }, DateTime.fromISO('2026-03-04', { zone: 'Asia/Tokyo' }), '"2026-03-04"'],
  [{ ...string, format: 'date' }, dayjs('2026-03-04'), '"2026-03-04"'],
  [{ ...string, format: 'byte' }, bytes, '"3q2+7w=="'],
  [{ ...string, format: 'byte' }, bytes.toJSON(), '"3q2+7w=="'],
  [{ ...string, contentEncoding: 'base64' }, new Uint8Array(bytes), '"3q2+7w=="'],
  [{ ...string, format: 'byte' }, new DataView(new Uint8Array(bytes).buffer), '"3q2+7w=="'],
  [{ ...string, format: 'decimal' }, new Decimal('0.00000001'), '"0.00000001"'],
  [{ ...string, format: 'decimal' }, 1.5e21, '"1500000000000000000000"'],
  [{ ...string, format: 'time' }, Temporal.PlainTime.from('10:00:00.5'), '"10:00:00.5"'],
  [string, pg.types.getTypeParser(pg.types.builtins.INTERVAL)('1 day 02:00:00'), '"P0Y0M1DT2H0M0S"'],
  [string, new (class Slug { toJSON () { return 'a-b' } })(), '"a-b"'],
  [{ type: 'boolean' }, Buffer.of(0), 'false'],
  [{ type: 'boolean' }, Buffer.of(1), 'true'],
  [{ type: 'boolean' }, Buffer.of(2), 'true'],
  [string, new TextEncoder().encode('é'), '"é"']
]

for (const [way, serializerOpts] of [['compiled', {}], ['general', { unknown: true }], ['native', { objectMechanism: 'native' }]]) {
  t.test(`each value is converted under each spelling of null, on every path: ${way}`, async (t) => {
    for (const [member, value, expected] of CASES) {
      const app = await createApp(t, { writer: [json(), xml(), csv({ rows: 'data', header: false }), ndjson({ rows: 'data' })], formatParam: 'format' }, { serializerOpts })
      let byFastify = false
      const row = { get a () { byFastify ||= /fast-json-stringify/.test(new Error().stack); return value } }
      const paths = spellings(member).flatMap((a) => [
        [object({ a }), () => row], [list(object({ a })), () => [row]], [list(object({ a })), () => streamOf([row])],
        [object({ data: list(object({ a })) }), () => ({ data: streamOf([row]) })]
      ])
      for (const [index, [schema, handler]] of paths.entries()) app.get(`/${index}`, { schema: under(schema) }, async () => handler())
      const text = expected.replaceAll('"', '')
      const wrong = []
      for (const index of paths.keys()) {
        for (const [format, part] of Object.entries({ json: `{"a":${expected}}`, xml: `<a>${text}</a>`, csv: `${text}\r\n`, ndjson: `{"a":${expected}}\n` })) {
          const { body } = await app.inject(`/${index}?format=${format}`)
          if (!body.includes(part)) wrong.push([index, body])
        }
      }
      t.strictSame([wrong, byFastify], [[], way === 'general'], `${expected} under ${JSON.stringify(member)}`)
    }
  })
}

t.test('a value is not converted where that would change the option of a union', async (t) => {
  const app = await createApp(t, { writer: json() })
  const options = [object({ a: number, secret: string }), object({ a: string })]
  app.get('/', { schema: under(list({ anyOf: options })) }, () => [{ a: '5', secret: 'hidden' }])
  t.equal((await app.inject('/')).body, '[{"a":"5"}]')
})

t.test('bytes that are no text are a coded error that names the property and not the value', async (t) => {
  const app = await createApp(t, { writer: json() })
  for (const [index, hash] of spellings(string).entries()) app.get(`/${index}`, { schema: under(list(object({ file: object({ hash }) }))) }, () => [{ file: { hash: bytes } }])
  for (const index of spellings(string).keys()) {
    t.match((await app.inject(`/${index}`)).json(), { code: 'FST_RESPOND_INVALID_VALUE', message: /^[ -~]*"file\.hash"[ -~]*format: 'byte'[ -~]*$/ })
  }
})

t.test('a value that Fastify would garble is a coded error that names the property', async (t) => {
  class Point { x = 1 }
  const cases = [
    [string, new Point(), /an instance of Point/],
    [{ type: 'object', additionalProperties: true }, '{"secret":1}', /Parse/],
    [{ type: 'object', additionalProperties: string }, 'secret', /Parse/],
    [object({ secret: integer }), '{"secret":1}', /Parse/]
  ]
  for (const [member, value, message] of cases) {
    const app = await createApp(t, { writer: json() })
    for (const [index, a] of spellings(member).entries()) app.get(`/${index}`, { schema: under(list(object({ row: object({ a }) }))) }, () => [{ row: { a: value } }])
    for (const index of spellings(member).keys()) {
      const error = (await app.inject(`/${index}`)).json()
      t.match(error, { code: 'FST_RESPOND_INVALID_VALUE', message })
      t.match(error.message, /^(?!.*secret).*"row\.a"/)
    }
  }
})

t.test("a serializer that is not Fastify's gets the value as it is", async (t) => {
  const app = await createApp(t, { writer: json() })
  app.get('/', { schema: under(object({ a: number })), serializerCompiler: () => ({ a }) => JSON.stringify(typeof a) }, () => ({ a: '5' }))
  t.equal((await app.inject('/')).body, '"string"')
})

t.test('a lazy query that nobody awaited is the error that a promise gets, and never runs', async (t) => {
  class Query { then () { t.fail('It ran') } }
  const app = await createApp(t, { writer: [json(), xml()], formatParam: 'format' })
  const routes = [{}, { schema: under(object({ user: object({ id: integer }) })) }, { schema: under(object({ user: string })) },
    { schema: { response: { 200: z.object({ user: z.object({ id: z.number().optional() }) }) } }, serializerCompiler }]
  for (const [index, options] of routes.entries()) app.get(`/${index}`, options, () => ({ user: new Query() }))
  for (const index of routes.keys()) {
    for (const format of ['json', 'xml']) t.match((await app.inject(`/${index}?format=${format}`)).json(), { statusCode: 500, message: /Await it/ })
  }
})

t.test('a query that can also be iterated is awaited, unless it stands for a list', async (t) => {
  const runs = []
  const query = (result) => ({
    then: (resolve) => resolve(runs.push('awaited') && result),
    [Symbol.asyncIterator]: () => runs.push('iterated') && streamOf([{ id: 1, secret: 'hidden' }])
  })
  const app = await createApp(t, { writer: json() })
  const page = () => ({ total: query(7), data: query([{ id: 2 }]) })
  app.get('/bare', page)
  app.get('/schema', { schema: under(object({ total: integer, data: list(object({ id: integer })) })) }, page)
  app.get('/hidden', { schema: under(object({ total: integer })) }, page)
  app.get('/rows', { writer: csv({ rows: 'data', columns: ['id'] }) }, page)
  for (const [path, body, expected] of [
    ['bare', '{"total":7,"data":[{"id":2}]}', ['awaited', 'awaited']],
    ['schema', '{"total":7,"data":[{"id":1}]}', ['awaited', 'iterated']],
    ['hidden', '{"total":7}', ['awaited']],
    ['rows', 'id\r\n1\r\n', ['awaited', 'iterated']]
  ]) t.strictSame([(await app.inject(`/${path}`)).body, runs.splice(0)], [body, expected], path)
})

t.test('money stays a string in JSON, takes the mark in CSV, and is a number in a workbook if 15 digits hold it', async (t) => {
  const prices = ['1234.50', '-0.10', '12345678901234.5', '12345678901234567.89', 'NaN']
  for (const [schema, columns] of [[under(list(object({ price: { ...string, format: 'decimal' } })))], [undefined, [{ key: 'price', type: 'number' }]]]) {
    const app = await createApp(t, { writer: [json(), csv({ columns, decimal: ',', delimiter: ';' }), xlsx({ columns })], formatParam: 'format' })
    app.get('/', { schema }, () => prices.map((price) => ({ price })))
    t.strictSame((await app.inject('/')).json().map(({ price }) => price), prices)
    t.strictSame(parseCsv((await app.inject('/?format=csv')).body, { delimiter: ';' }).flat(), ['price', '1234,50', '-0,10', '12345678901234,5', '12345678901234567,89', 'NaN'])
    t.strictSame((await requestSheet(app, '/?format=xlsx')).values.flat(), ['price', 1234.5, -0.1, 12345678901234.5, '12345678901234567.89', 'NaN'])
  }
})

t.test("in a workbook a Buffer is one column, and a date library's value is a date", async (t) => {
  const app = await createApp(t, { writer: xlsx() })
  app.get('/bytes', () => [{ hash: Buffer.of(1) }])
  app.get('/time', { schema: under(list(object({ at: { ...string, format: 'date-time' } }))) }, () => [{ at: DateTime.fromISO(TIME, { zone: 'UTC+2' }) }])
  t.strictSame((await requestSheet(app, '/bytes')).values, [['hash'], ['{"type":"Buffer","data":[1]}']])
  t.strictSame((await requestSheet(app, '/time')).values[1], [new Date(TIME)])
})

t.test('the last moment of a day is shown on that day', async (t) => {
  const app = await createApp(t, { writer: xlsx({ columns: ['at', { key: 'at', format: 'dd/mm/yyyy' }] }) })
  const at = new Date('2026-12-31T23:59:59.999Z')
  app.get('/', () => [{ at }])
  const { sheet, values } = await requestSheet(app, '/')
  t.strictSame(values[1], [at, new Date('2026-12-31T23:59:59Z')])
  t.match(sheet.getCell('A2').numFmt, /ss\.000$/)
})

t.test('a bare word in a format is quoted, and its codes are not', async (t) => {
  const formats = {
    '#,##0.00 EUR': '#,##0.00 "EUR"',
    '0.0 m;[Red]-0.0 kg': '0.0 "m";[Red]-0.0 "kg"',
    'yyyy-mm-ddThh:mm Uhr': 'yyyy-mm-dd"T"hh:mm "Uhr"',
    ...Object.fromEntries(['0.00E+00', 'h:mm:ss.00 AM/PM', '[h]:mm', '0 "EUR"', 'd mmm yyyy'].map((format) => [format, format]))
  }
  const app = await createApp(t, { writer: xlsx({ columns: Object.keys(formats).map((format) => ({ key: 'a', format })) }) })
  app.get('/', () => [{ a: 1 }])
  const { sheet } = await requestSheet(app, '/')
  t.strictSame(Object.keys(formats).map((_format, index) => sheet.getCell(2, index + 1).numFmt), Object.values(formats))
})

t.test('XML has no exponents', async (t) => {
  for (const schema of [undefined, under(object({ a: list(number) }))]) {
    const app = await createApp(t, { writer: xml() })
    app.get('/', { schema }, () => ({ a: [0.00000012, -1.5e21, 0.000001] }))
    t.match((await app.inject('/')).body, '<a>0.00000012</a><a>-1500000000000000000000</a><a>0.000001</a>')
  }
})

t.test("a Date's day is that of the server's zone, as in Fastify, and dayjs keeps its own", async (t) => {
  const program = `import Fastify from 'fastify'; import dayjs from 'dayjs'; import respond, { json } from 'fastify-respond'
    const app = await Fastify().register(respond)
    const schema = { response: { 200: { type: 'array', items: { type: 'string', format: 'date' } } } }
    app.get('/bare', { schema }, () => [new Date('2026-03-04')])
    app.get('/', { schema, writer: json() }, () => [new Date('2026-03-04'), dayjs('2026-03-04T23:00')])
    console.log((await app.inject('/bare')).body, (await app.inject('/')).body)`
  t.equal(await runNode(['--input-type=module', '-e', `process.env.TZ = 'America/New_York'; ${program}`]), '["2026-03-03"] ["2026-03-03","2026-03-04"]\n')
})

t.test('values are converted under patterns, conditions and several types too', async (t) => {
  const id = '9007199254740993'
  const map = { ...object({ ok: number }), patternProperties: { '^id': integer }, additionalProperties: { ...string, format: 'byte' } }
  const when = (then, always) => ({ ...object({ kind: string, ...always }), if: object({ kind: { const: 'b' } }), then: object(then) })
  const cases = [
    [map, { ok: true, id1: id, hash: bytes }, `{"ok":1,"id1":${id},"hash":"3q2+7w=="}`],
    [{ type: 'object', patternProperties: { '^id': integer } }, { id: true, other: Promise.resolve() }, '{"id":1}'],
    [when({ id: integer }), { kind: 'b', id }, `{"kind":"b","id":${id}}`],
    [when({ more: string }, { id: integer }), { kind: 'b', id }, `{"kind":"b","id":${id}}`],
    [object({ id: { type: ['integer', 'number'] } }), { id }, `{"id":${id}}`],
    [object({ ok: number, id: { anyOf: [{ enum: ['1'] }, integer] } }), { ok: true, id: '1' }, '{"ok":1,"id":"1"}'],
    [object({ ok: number, id: { anyOf: [{ enum: ['1'] }, integer] } }), { ok: true, id: '2' }, '{"ok":1,"id":2}'],
    // As a number, the id would meet the condition, and show what Fastify hides.
    [{ ...object({ id: integer }), if: object({ id: integer }), then: object({ secret: string }) }, { id, secret: 'hidden' }, '{"id":9007199254740992}']
  ]
  const app = await createApp(t, { writer: json() })
  cases.forEach(([schema, value], index) => app.get(`/${index}`, { schema: under(schema) }, () => value))
  app.get('/text', { schema: under({ ...map, additionalProperties: string }) }, () => ({ hash: bytes }))
  for (const [index, [, , expected]] of cases.entries()) t.equal((await app.inject(`/${index}`)).body, expected)
  t.match((await app.inject('/text')).json(), { code: 'FST_RESPOND_INVALID_VALUE', message: /format: 'byte'/ })
})
