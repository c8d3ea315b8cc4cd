import { Type } from '@sinclair/typebox'
import { csv, json, xlsx } from 'fastify-respond'
import t from 'tap'
import { createApp, httpError, request, streamOf } from '../support/app.js'
import { LANGUAGES, linesOf, ORDERS, TABLE_WRITERS, tableApp } from '../support/tables.js'
import { requestSheet } from '../support/workbook.js'

const INVALID = 'FST_RESPOND_INVALID_OPTION'

for (const [format, { writerOf, read }] of Object.entries(TABLE_WRITERS)) {
  /** Checks the rows as an array and as a stream, bare and inside a page. */
  async function check (t, options, expected, { language, row = language?.Order, rows = ORDERS } = {}) {
    for (const [how, listOf] of [['an array', () => rows], ['a stream', () => streamOf(rows)]]) {
      const list = language?.array(row)
      const bare = await tableApp(t, { writer: writerOf(options), valueOf: listOf, body: list, language })
      const paged = await tableApp(t, {
        writer: writerOf({ ...options, rows: 'data' }),
        valueOf: () => ({ total: rows.length, data: listOf() }),
        body: language?.object({ total: language.integer, data: list }),
        language
      })
      t.strictSame([await linesOf(bare, read), bare.problems()], [expected, []], how)
      t.strictSame([await linesOf(paged, read), paged.problems()], [expected, []], `${how} in a page`)
    }
  }

  for (const [name, language] of Object.entries(LANGUAGES)) {
    t.test(`${format} under ${name}`, async (t) => {
      t.test('flatten spreads objects over columns, and keeps an array in one cell', async (t) => {
        const flat = ['id|name|address.city|address.zip|tags', '1|pen|Cork|02138|["a","b"]', '2|ink|||[]']
        await check(t, { flatten: true, header: 'keys' }, flat, { language })
        await check(t, { flatten: true, header: 'keys' }, [flat[0], flat[2], flat[1]], { language, rows: ORDERS.toReversed() })
        const nested = ['id|name|address|tags', '1|pen|{"city":"Cork","zip":"02138"}|["a","b"]', '2|ink||[]']
        await check(t, { flatten: false, header: 'keys' }, nested, { language })
      })

      t.test('the header is the keys, the titles or absent, also with no rows', async (t) => {
        const none = { language, rows: [] }
        await check(t, {}, [format === 'csv' ? 'id|name|address|tags' : 'Order no.|name|City|address.zip|tags'], none)
        await check(t, { header: 'titles', flatten: false }, ['Order no.|name|address|tags'], none)
        await check(t, { header: false, columns: ['id', { key: 'name', title: 'Item' }] }, ['1|pen', '2|ink'], { language })
      })

      t.test('two columns that would share a title are told apart', async (t) => {
        const row = language.object({ from: language.Address, to: language.Address })
        const rows = [{ from: { city: 'Cork' }, to: { city: 'Oslo' } }]
        await check(t, { header: 'titles', flatten: true }, ['from.City|from.zip|to.City|to.zip', 'Cork||Oslo|'], { language, row, rows })
      })

      t.test("columns follow dotted paths, and a column's own title wins", async (t) => {
        const columns = [{ key: 'name', title: 'Item' }, 'address.city', { key: 'id' }, 'tags.0']
        const cells = ['pen|Cork|1|a', 'ink||2|']
        await check(t, { columns, header: 'keys' }, ['Item|address.city|id|tags.0', ...cells], { language })
        await check(t, { columns, header: 'titles' }, ['Item|City|Order no.|tags.0', ...cells], { language })
      })

      t.test('a key that holds a dot wins over a path', async (t) => {
        const row = language.object({ 'a.b': language.integer, a: language.object({ b: language.integer }) })
        await check(t, { columns: ['a.b'] }, ['a.b', '1'], { language, row, rows: [{ 'a.b': 1, a: { b: 2 } }] })
      })

      t.test('a computed cell sees only the filtered row', async (t) => {
        const columns = [
          { title: 'Double', value: ({ id }) => id * 2 },
          { title: 'Hidden', value: (row) => row.secret ?? row.address?.secret ?? 'none' },
          { title: 'Keys', value: (row) => new Set(Object.keys(row)) }
        ]
        const keys = '["id","name","address","tags"]'
        await check(t, { columns }, ['Double|Hidden|Keys', `2|none|${keys}`, `4|none|${keys}`], { language })
      })

      t.test('a column that the schema lacks stops the boot as an object, and is logged once as a string', async (t) => {
        const route = { valueOf: () => ({ data: ORDERS }), body: language.object({ data: language.array(language.Order) }), language }
        for (const key of ['nmae', 'secret', 'address.secret', 'name.length']) {
          const refused = await tableApp(t, { ...route, writer: writerOf({ rows: 'data', columns: [{ key }] }) })
          await t.rejects(refused.ready(), { message: `GET /: the writer cannot serve this route: ${format}() has a column "${key}"` })

          const app = await tableApp(t, { ...route, writer: writerOf({ rows: 'data', columns: ['name', key] }) })
          await request(app, '/')
          t.strictSame(await linesOf(app, read), [`name|${key}`, 'pen|', 'ink|'])
          t.match(app.problems(), { length: 1, 0: { code: INVALID, key, msg: /A row has id, name, address, tags/ } })
        }
      })
    })
  }

  t.test(`${format} without a schema`, async (t) => {
    const options = { flatten: true, header: 'keys' }
    const rows = [{ id: 1, owner: { name: 'a', home: { city: 'Cork' } }, tags: [{ x: 1 }] }, { id: 2, owner: null }]
    await check(t, options, ['id|owner.name|owner.home.city|tags', '1|a|Cork|[{"x":1}]', '2|||'], { rows })
    await check(t, { columns: ['owner.home.city', 'id'] }, ['owner.home.city|id', 'Cork|1', '|2'], { rows })
    await check(t, { columns: ['id', 'name', 'id'] }, ['id|name|id', '1|pen|77'], { rows: [[1, 'pen', 77]] })
  })

  t.test(`${format}: a source may reuse its row`, async (t) => {
    function * reusing () {
      const row = { inner: {} }
      for (row.inner.id = 0; row.inner.id < 3; row.inner.id++) yield row
    }
    const app = await tableApp(t, { writer: writerOf({ flatten: true }), valueOf: reusing })
    t.strictSame(await linesOf(app, read), ['inner.id', '0', '1', '2'])
  })

  t.test(`${format}: a computed cell that throws or waits is an error`, async (t) => {
    const failures = [
      [() => { throw httpError(409) }, { statusCode: 409 }],
      [async () => { throw new Error('late') }, { code: INVALID, message: /the column "Cell" gave a promise/ }]
    ]
    for (const [value, error] of failures) {
      for (const valueOf of [() => ORDERS, () => streamOf(ORDERS)]) {
        t.match(await linesOf(await tableApp(t, { writer: writerOf({ columns: [{ title: 'Cell', value }] }), valueOf }), read), error)
      }
    }
  })

  t.test(`${format}: download may depend on the request, and a slash is part of the name`, async (t) => {
    const app = await tableApp(t, { writer: writerOf({ download: ({ query }) => query.day && `Sales ${query.day}.x` }), valueOf: () => ORDERS })
    t.equal((await request(app, '/?day=1/2/26')).headers['content-disposition'], 'attachment; filename="Sales 1_2_26.x"')
    t.equal((await request(app, '/')).headers['content-disposition'], undefined)
  })

  t.test(`${format}: a wrong option is refused at once`, async (t) => {
    const wrong = [
      [{ rows: '' }, /"rows" must be/],
      [{ flatten: 1 }, /"flatten" must be/],
      [{ header: true }, /"header" must be 'keys', 'titles' or false/],
      [{ download: 5 }, /"download" must be/],
      [{ columns: [] }, /"columns" must be a list/],
      [{ columns: [5] }, /"columns.0" must be a key/],
      [{ columns: ['a', { title: 'B' }] }, /column 2: "key" must be/],
      [{ columns: [{ value: () => 1 }] }, /column 1: "title" must be/],
      [{ columns: [{ title: 'A', value: 'a' }] }, /"value" must be a function/],
      [{ columns: [{ key: 'a', title: 'A', value: () => 1 }] }, /"key" is not an option/],
      [{ columns: [{ key: 'a', header: 'A' }] }, /"header" is not an option/]
    ]
    for (const [options, message] of wrong) t.throws(() => writerOf(options), { code: INVALID, message })
  })
}

t.test('a date is a date cell under either schema language, however deep it lies', async (t) => {
  const at = new Date('2026-01-02T03:04:05Z')
  for (const language of Object.values(LANGUAGES)) {
    const body = language.array(language.object({ at: language.dateTime, inner: language.object({ at: language.dateTime }) }))
    for (const columns of [undefined, ['at', 'inner.at'], ['at', { title: 'Computed', value: (row) => new Date(row.inner.at) }]]) {
      const app = await tableApp(t, { writer: xlsx({ columns }), valueOf: () => [{ at, inner: { at } }], body, language })
      t.strictSame((await requestSheet(app, '/')).values[1], [at, at])
    }
  }
})

t.test('the members of a tuple lend their titles and dates to their columns', async (t) => {
  const body = Type.Array(Type.Tuple([Type.String({ title: 'When', format: 'date-time' }), Type.Number({ title: 'Price' })]))
  const app = await tableApp(t, { writer: xlsx(), valueOf: () => [['2026-01-02T00:00:00Z', 5]], body })
  t.strictSame((await requestSheet(app, '/')).values, [['When', 'Price'], [new Date('2026-01-02'), 5]])
})

t.test('one list of columns serves both formats', async (t) => {
  const columns = [{ key: 'id', title: 'No.', width: 8, format: '0000' }]
  const app = await createApp(t, { formatParam: 'format' })
  app.get('/', { writer: [json(), csv({ columns }), xlsx({ columns })] }, () => ORDERS)
  for (const [format, { read }] of Object.entries(TABLE_WRITERS)) t.strictSame(await linesOf(app, read, `/?format=${format}`), ['No.', '1', '2'])
})
