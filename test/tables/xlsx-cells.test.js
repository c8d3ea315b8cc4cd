import { deepStrictEqual } from 'node:assert'
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import { xlsx } from 'fastify-respond'
import t from 'tap'
import { createApp, streamOf } from '../support/app.js'
import { seeded } from '../support/formats.js'
import { requestSheet } from '../support/workbook.js'

const listOf = (properties) => ({ response: { 200: Type.Array(Type.Object(properties)) } })
const DateTime = Type.String({ format: 'date-time' })
const Day = Type.String({ format: 'date' })

async function send (t, value, options, schema) {
  const app = await createApp(t)
  app.get('/', { schema, writer: xlsx(options) }, () => value)
  return await requestSheet(app, '/')
}

/** Sends the values as one column, and gives its cells. */
async function column (t, values, type, options) {
  const { sheet, values: rows } = await send(t, values.map((a) => ({ a })), options, type && listOf({ a: type }))
  const formats = values.map((_value, index) => sheet.getCell(index + 2, 1).numFmt)
  return { cells: rows.slice(1).map(([cell]) => cell instanceof Date ? { at: cell.toISOString() } : cell), formats }
}

t.test('a string is text, and reads back as it was written', async (t) => {
  const texts = [
    '02138', '+353861234567', '9223372036854775807', '=1+1', '@team', '1e5', 'TRUE', '2026-01-02', "'quoted",
    '_x000D_', '_x005F_', '_x0041\u0007', 'bell\u0007', 'nul\0', '\uFFFF', '  leading', 'trailing ', ' ', 'a\r\nb\tc',
    '抹茶', '💩', '<b>&amp;"]]>'
  ]
  for (const type of [undefined, Type.String()]) t.strictSame((await column(t, texts, type)).cells, texts)
  t.strictSame((await column(t, ['half \uD83D'])).cells, ['half \uFFFD'], 'half a character has no form in UTF-8')
})

t.test('what only LibreOffice takes for an escape is cut into runs, which every reader joins', async (t) => {
  const { sheet } = await send(t, [{ a: 'logo_x2_dark_x1F_', b: 'logo_x64_dark' }])
  t.strictSame(sheet.getRow(2).values.slice(1), [{ richText: [{ text: 'logo_' }, { text: 'x2_dark_' }, { text: 'x1F_' }] }, 'logo_x64_dark'])
})

t.test('numbers and booleans are typed, and what JSON writes as null is an empty cell', async (t) => {
  const typed = [0, -5, 9.99, 0.1 + 0.2, 1e-7, 6.02e23, true, false]
  const { cells } = await column(t, [...typed, null, undefined, NaN, Infinity, () => {}, 5n])
  t.strictSame(cells, [...typed, null, null, null, null, null, 5])
})

t.test('an integer shows all its digits, and past 15 of them is text', async (t) => {
  const values = [4006381333931, 999_999_999_999_999n, 1e15, -(2 ** 53 - 1), 9223372036854775807n]
  for (const type of [undefined, Type.Integer(), Type.Union([Type.Integer(), Type.Null()])]) {
    const { cells, formats } = await column(t, values, type)
    t.strictSame(cells, [4006381333931, 999_999_999_999_999, '1000000000000000', '-9007199254740991', '9223372036854775807'])
    t.strictSame(formats.slice(0, 2), ['0', '0'])
  }
})

t.test('a date-time or date of the schema, or without one a Date, is a date cell', async (t) => {
  const at = '2026-03-04T05:06:07.089Z'
  const asDateTime = { cells: [{ at }], formats: ['yyyy-mm-dd hh:mm:ss'] }
  t.strictSame(await column(t, [new Date(at)]), asDateTime)
  for (const type of [DateTime, Type.Union([DateTime, Type.Null()]), Type.Optional(DateTime)]) {
    t.strictSame(await column(t, [at], type), asDateTime)
  }
  t.strictSame(await column(t, [new Date(at)], DateTime), asDateTime)
  t.strictSame(await column(t, ['2024-02-29'], Day), { cells: [{ at: '2024-02-29T00:00:00.000Z' }], formats: ['yyyy-mm-dd'] })
  t.strictSame((await column(t, [at])).cells, [at], 'a string that nothing calls a date')
  t.strictSame((await column(t, [new Date(at)], Type.String())).cells, [at], 'a Date that the schema calls a string')
  t.strictSame((await column(t, [new Date(NaN), 1])).cells, [null, 1])
})

t.test('a date that no cell can show stays text', async (t) => {
  const texts = ['1900-02-28T12:00:00Z', '1815-06-18', '0001-01-01T00:00:00Z', '2026-02-30', '2026-13-01', '2016-12-31T23:59:60Z', 'soon']
  t.strictSame((await column(t, texts, DateTime)).cells, texts)
  const dates = [new Date('1899-12-31'), new Date(8.64e15)]
  t.strictSame((await column(t, dates, undefined, { timeZone: 'Asia/Tokyo' })).cells, dates.map((date) => date.toISOString()))
  t.strictSame((await column(t, ['1900-03-01', '9999-12-31'], Day)).cells, [{ at: '1900-03-01T00:00:00.000Z' }, { at: '9999-12-31T00:00:00.000Z' }])
})

t.test('timeZone moves an instant to that clock, and leaves a day or a local time alone', async (t) => {
  const clockOf = async (timeZone, texts) =>
    (await column(t, texts, DateTime, { timeZone })).cells.map(({ at }) => at.slice(0, 19))
  t.strictSame(
    await clockOf('Europe/Berlin', ['2026-03-29T00:59:59Z', '2026-03-29T01:00:00Z', '2026-07-01t12:00:00+05:30', '2026-01-01 12:00:00-08']),
    ['2026-03-29T01:59:59', '2026-03-29T03:00:00', '2026-07-01T08:30:00', '2026-01-01T21:00:00']
  )
  t.strictSame(
    await clockOf('America/St_Johns', ['2026-01-01T00:00:00Z', '2026-01-01', '2026-01-01 09:00:00']),
    ['2025-12-31T20:30:00', '2026-01-01T00:00:00', '2026-01-01T09:00:00']
  )
  t.strictSame(await clockOf('Africa/Monrovia', ['1970-01-01T12:00:00Z']), ['1970-01-01T11:15:30'])
})

t.test('text of several lines wraps, and a boolean shows as a word', async (t) => {
  const { sheet } = await send(t, [{ lines: 'a\nb', line: 'a & b', flag: false }])
  t.strictSame(['A2', 'B2'].map((address) => sheet.getCell(address).alignment?.wrapText), [true, undefined])
  t.equal(sheet.getCell('C2').numFmt, '"TRUE";"TRUE";"FALSE"')
})

t.test('the header is bold, frozen and has a filter over all rows', async (t) => {
  const { sheet } = await send(t, streamOf([{ a: 1, b: 2 }, { a: 3, b: 4 }]), { sheet: "R&D's <list>" })
  t.equal(sheet.name, "R&D's <list>")
  t.strictSame(['A1', 'B1', 'A2'].map((address) => sheet.getCell(address).font?.bold), [true, true, undefined])
  t.match(sheet.views, [{ state: 'frozen', ySplit: 1 }])
  t.equal(sheet.autoFilter, 'A1:B3')

  const bare = await send(t, [{ a: 1 }], { header: false })
  t.strictSame([bare.sheet.name, bare.values, bare.sheet.autoFilter, bare.sheet.views ?? []], ['Sheet1', [[1]], undefined, []])
})

t.test('columns are wide enough to read, unless they are given a width', async (t) => {
  const row = { id: 1, 'a header that is long': 1, text: 'x'.repeat(30), wide: '抹'.repeat(15), essay: 'x'.repeat(5000), at: new Date() }
  const widths = (await send(t, [{ id: 0 }, row])).sheet.columns.map(({ width }) => width)
  for (const [index, least] of [7, 23, 30, 30, 50, 19].entries()) t.ok(widths[index] >= least && widths[index] <= 60, `${widths[index]}`)
  t.equal((await send(t, [row], { columns: [{ key: 'text', width: 8.5 }] })).sheet.columns[0].width, 8.5)
})

t.test("a column's format shows its numbers and dates, and changes no value", async (t) => {
  const columns = [
    { key: 'price', format: '#,##0.00 "€ & <more>";[Red]-0.00' },
    { key: 'at', format: 'dd/mm/yyyy' },
    { title: 'share', value: ({ price }) => price / 100, format: '0.0%' }
  ]
  const { sheet, values } = await send(t, [{ price: 12.5, at: new Date(0) }], { columns })
  t.strictSame(values[1], [12.5, new Date(0), 0.125])
  t.strictSame(['A2', 'B2', 'C2'].map((address) => sheet.getCell(address).numFmt), columns.map(({ format }) => format))
})

t.test('an independent reader reads back any table, whole or streamed, with a schema or without', async (t) => {
  const app = await createApp(t)
  const nullable = (type) => Type.Union([type, Type.Null()])
  const properties = { text: Type.String(), number: nullable(Type.Number()), id: Type.Integer(), flag: nullable(Type.Boolean()), at: DateTime }
  const timeZones = ['UTC', 'Australia/Lord_Howe', 'America/New_York']
  let rows
  for (const [index, timeZone] of timeZones.entries()) {
    for (const [name, schema] of [['bare', undefined], ['schema', listOf(properties)]]) {
      app.get(`/${index}/${name}/:how`, { schema, writer: xlsx({ timeZone }) }, ({ params }) => params.how === 'whole' ? rows : streamOf(rows))
    }
  }
  const pieces = fc.constantFrom(...'a0 =+<&>"\'\r\n\t\0\x1B_é抹\uFFFE', '💩', '_x', '000D', '_x005F_')
  const row = fc.record({
    text: fc.oneof(fc.string({ unit: pieces, maxLength: 8 }), fc.string({ unit: 'binary' })),
    number: fc.option(fc.double({ min: -1e14, max: 1e14, noNaN: true }).map((number) => number + 0)),
    id: fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n), fc.bigInt(0n, 10n ** 15n)),
    flag: fc.option(fc.boolean()),
    at: fc.date({ min: new Date('1901-01-01'), max: new Date('2100-01-01'), noInvalidDate: true })
  }, { noNullPrototype: true })
  const clock = (date, timeZone) => new Date(`${date.toLocaleString('sv', { timeZone })}Z`).setUTCMilliseconds(date.getUTCMilliseconds())
  const routes = fc.tuple(fc.nat(timeZones.length - 1), fc.constantFrom('bare', 'schema'), fc.constantFrom('whole', 'streamed'))
  const tables = fc.array(row, { minLength: 1, maxLength: 130, size: 'max' })

  await t.resolves(fc.assert(fc.asyncProperty(tables, routes, async (generated, route) => {
    rows = generated
    const { values } = await requestSheet(app, `/${route.join('/')}`)
    // exceljs cannot tell an empty string from an empty cell.
    deepStrictEqual(values, [Object.keys(properties), ...rows.map(({ text, number, id, flag, at }) =>
      [text || null, number, /\d{16}/.test(id) ? String(id) : Number(id), flag, new Date(clock(at, timeZones[route[0]]))])])
  }), seeded(60)))
})

t.test('times across four centuries keep their millisecond', async (t) => {
  const app = await createApp(t, { writer: xlsx({ header: false }) })
  const times = Array.from({ length: 5000 }, (_, index) => new Date(Date.UTC(1900, 2, 1) + index * 2_524_608_137))
  const schema = { response: { 200: { type: 'array', items: { type: 'string', format: 'date-time' } } } }
  app.get('/', { schema }, () => times)
  t.ok((await requestSheet(app, '/')).values.every(([cell], index) => +cell === +times[index]))
})
