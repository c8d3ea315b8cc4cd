import { Readable } from 'node:stream'
import { ndjson } from 'fastify-respond'
import t from 'tap'
import { request, streamOf } from '../support/app.js'
import { LANGUAGES, linesOf, TABLE_WRITERS, tableApp } from '../support/tables.js'

/** NDJSON as the table that it would make. */
function readLines (bytes) {
  const rows = String(bytes).split('\n').filter(Boolean).map((line) => JSON.parse(line))
  return [Object.keys(rows[0] ?? { id: 0 }), ...rows.map(Object.values)].map((cells) => cells.join('|'))
}

const WRITERS = { ...TABLE_WRITERS, ndjson: { writerOf: ndjson, read: readLines } }
const TWO_ROWS = ['id', '1', '2']
const INVALID_VALUE = 'FST_RESPOND_INVALID_VALUE'

for (const [format, { writerOf, read }] of Object.entries(WRITERS)) {
  for (const [name, language] of [...Object.entries(LANGUAGES), ['no schema']]) {
    const { object = () => {}, array = () => {}, integer } = language ?? {}
    const rows = [1, 2].map((id) => language ? { id, secret: 'hidden' } : { id })
    const List = array(object({ id: integer }))
    const Page = object({ total: integer, data: List })

    async function send (t, value, body, path = 'data') {
      return await linesOf(await tableApp(t, { writer: writerOf({ rows: path }), valueOf: () => value, body, language }), read)
    }

    t.test(`rows on ${format}, with ${name}`, async (t) => {
      const lists = {
        'an array': () => rows,
        'a Set': () => new Set(rows),
        'a generator': () => streamOf(rows),
        'an iterator': () => rows.values(),
        'a Node stream': () => Readable.from(rows),
        'a web stream': () => Readable.toWeb(Readable.from(rows))
      }
      for (const [kind, listOf] of Object.entries(lists)) {
        t.strictSame(await send(t, { total: 2, data: listOf() }, Page), TWO_ROWS, `${kind} as the member`)
        t.strictSame(await send(t, listOf(), List), TWO_ROWS, `${kind} as the value`)
      }
      t.strictSame(await send(t, { page: { data: rows } }, object({ page: object({ data: List }) }), 'page.data'), TWO_ROWS, 'further down')
      t.strictSame(await send(t, { 'page.data': streamOf(rows) }, object({ 'page.data': List }), 'page.data'), TWO_ROWS, 'a key with a dot')
      t.strictSame(await send(t, rows[0], object({ id: integer })), ['id', '1'], 'an object without the member is one row')
      for (const none of [[], streamOf([])]) {
        t.strictSame(await send(t, { total: 0, data: none }, Page), language || format === 'ndjson' ? ['id'] : [], 'no rows')
      }

      const noList = await send(t, { data: 5 }, object({ data: integer }))
      t.match(noList, { code: INVALID_VALUE, message: /an array or a stream in "data"/ })

      const elsewhere = Readable.from(rows)
      const astray = await send(t, { total: 2, data: elsewhere }, Page, 'items')
      t.match(astray, { code: INVALID_VALUE, message: `Use ${format}({ rows: 'data' })` })
      const buried = Readable.from(rows)
      const tooDeep = await send(t, { page: { data: buried } }, object({ page: object({ data: List }) }), 'page.data')
      t.match(tooDeep, { code: INVALID_VALUE, message: /a stream deep inside/ })
      t.ok(elsewhere.destroyed && buried.destroyed, 'a stream that is not sent is closed')

      if (language === undefined) return
      const hidden = Readable.from(rows)
      t.strictSame(await send(t, { total: 2, data: hidden }, object({ total: integer })), ['total', '2'], 'rows cannot bring back what the schema hides')
      t.ok(hidden.destroyed)
      t.strictSame(await send(t, { total: 2, data: rows }, object({ total: integer })), ['total', '2'])
      for (const data of [rows, streamOf(rows)]) t.match(await send(t, { data }, Page), { statusCode: 500 }, 'a fault around the rows')
    })

    if (format === 'xlsx') continue
    t.test(`an array and a stream inside a page give the same ${format}, with ${name}`, async (t) => {
      const many = Array.from({ length: 20_000 }, (_, id) => ({ id }))
      const valueOf = ({ query }) => ({ total: many.length, data: query.streamed ? streamOf(many) : many })
      const app = await tableApp(t, { writer: writerOf({ rows: 'data' }), valueOf, body: Page, language })
      const { body } = await request(app, '/')
      t.match(body.slice(-20), '19999')
      t.ok(body === (await request(app, '/?streamed=1')).body)
    })
  }
}
