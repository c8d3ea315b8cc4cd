import { csv, json } from 'fastify-respond'
import t from 'tap'
import { createApp, request, streamOf } from '../support/app.js'
import { parseCsv } from '../support/formats.js'
import { PROJECT, runNode } from '../support/processes.js'
import { linesOf, TABLE_WRITERS, tableApp } from '../support/tables.js'

const TOO_LARGE = 'FST_RESPOND_TABLE_TOO_LARGE'

t.test('rows that share no keys are refused, in little memory', async (t) => {
  const program = `import Fastify from 'fastify'
    import respond, { csv, xlsx } from 'fastify-respond'
    const app = await Fastify().register(respond, { writer: [csv(), xlsx()], formatParam: 'format' })
    const rowsOf = ({ params }, rowOf) => Array.from({ length: params.count }, (_, index) => rowOf({ ['k' + index]: 1 }))
    app.get('/flat/:count', (request) => rowsOf(request, (row) => row))
    app.get('/nested/:count', (request) => rowsOf(request, (row) => ({ counts: row })))
    for (const path of ['/flat/4000?format=csv', '/flat/100000?format=csv', '/flat/4000?format=xlsx', '/nested/4000?format=xlsx']) {
      console.log((await app.inject(path)).json().code)
    }`
  const output = await runNode(['--max-old-space-size=200', '--input-type=module', '-e', program], { cwd: PROJECT })
  t.strictSame(output.trim().split('\n'), Array(4).fill(TOO_LARGE))
})

for (const [format, { writerOf, read }] of Object.entries(TABLE_WRITERS)) {
  const send = async (t, valueOf) => await linesOf(await tableApp(t, { writer: writerOf(), valueOf }), read)
  const wide = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`k${index}`, 1]))

  t.test(`${format}: a small sparse table and a wide full one are sent`, async (t) => {
    t.equal((await send(t, () => Array.from({ length: 200 }, (_, index) => ({ [`k${index}`]: 1 })))).length, 201)
    t.equal((await send(t, () => [wide(5000), wide(5000)]))[2], Array(5000).fill(1).join('|'))
  })

  t.test(`${format}: a stream whose first rows are empty takes its columns from the first that is not`, async (t) => {
    const rows = [{}, null, { gone: undefined }, { a: 1, b: 2 }, {}, { a: 3, b: 4 }]
    const { length, 0: header, 4: first, 6: last } = await send(t, () => streamOf(rows))
    t.strictSame([length, header, first, last], [7, 'a|b', '1|2', '3|4'])
  })

  t.test(`${format}: other requests are served while a stream gives only empty rows`, async (t) => {
    let isServed = false
    let other
    function * waiting () {
      other = request(app, '/other')
      while (!isServed) yield {} // eslint-disable-line no-unmodified-loop-condition
      yield { a: 1 }
    }
    const app = await tableApp(t, { writer: writerOf(), valueOf: waiting })
    app.get('/other', () => (isServed = true))
    t.equal((await linesOf(app, read)).at(-1), '1')
    t.equal((await other).body, 'true')
  })

  t.test(`${format}: empty rows without end, or many of them before a wide one, are refused`, async (t) => {
    t.match(await send(t, function * () { for (;;) yield {} }), { code: TOO_LARGE, message: /first 1000000 rows/ })
    t.match(await send(t, () => [...Array(50_000).fill({}), wide(5000)].values()), { code: TOO_LARGE })
  })
}

t.test('where one option of a schema allows anything, a table has every member that JSON shows', async (t) => {
  const row = { type: 'object', properties: { id: { type: 'integer' }, place: { type: 'object', properties: { city: { type: 'string' } } } } }
  const list = (items) => ({ type: 'array', items })
  const schemas = [
    list({ anyOf: [{}, row] }), list({ oneOf: [true, row] }), list({ if: { required: ['other'] }, then: row }),
    { anyOf: [{}, list(row)] }, { anyOf: [{ type: 'array' }, list(row)] }
  ]
  for (const schema of schemas) {
    const app = await createApp(t, { writer: [json(), csv({ flatten: true })], formatParam: 'format' })
    const rows = [{ id: 1, place: { city: 'Oslo', zip: '0150' }, more: 'shown' }]
    app.get('/', { schema: { response: { 200: structuredClone(schema) } } }, () => rows)
    t.strictSame((await app.inject('/')).json(), rows)
    const table = parseCsv((await app.inject('/?format=csv')).body)
    t.strictSame(table, [['id', 'place', 'more'], ['1', JSON.stringify(rows[0].place), 'shown']], JSON.stringify(schema))
  }
})
