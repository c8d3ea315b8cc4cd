import { once } from 'node:events'
import { csv, json, xlsx, xml } from 'fastify-respond'
import knex from 'knex'
import t from 'tap'
import { abandon, createApp, request, sleep, until } from '../support/app.js'
import { parseCsv } from '../support/formats.js'
import { connectionString, withPostgres } from '../support/postgres.js'
import { requestSheet } from '../support/workbook.js'
import { parseXml } from '../support/xml.js'

function connect (t, max) {
  const database = knex({ client: 'pg', connection: { connectionString }, pool: { min: 0, max }, acquireConnectionTimeout: 20_000 })
  t.teardown(() => database.destroy())
  return database
}

const orNull = (schema) => ({ anyOf: [schema, { type: 'null' }] })
const text = (format) => orNull({ type: 'string', format })
const listOf = (properties) => ({ response: { 200: { type: 'array', items: { type: 'object', properties } } } })

t.test('a table of the usual column types reads back unchanged from every format', { ...withPostgres }, async (t) => {
  const database = connect(t, 1)
  await database.raw(`create temporary table sales (price numeric(12, 2), rate numeric, id bigint, hash bytea, day date, at timestamptz, data jsonb, tags text[], secret text);
    insert into sales values (1234.50, 0.25, 9007199254740993, '\\xdeadbeef', '2026-03-04', '2026-03-04 05:06:07.008+00', '{"a": [1, "b"]}', '{x,y}', 'hidden');
    insert into sales default values`)
  const schema = listOf({
    price: { type: ['string', 'null'], format: 'decimal' },
    rate: orNull({ type: 'number' }),
    id: orNull({ type: 'integer' }),
    hash: text('byte'),
    day: text('date'),
    at: text('date-time'),
    data: orNull({ type: 'object', additionalProperties: true }),
    tags: orNull({ type: 'array', items: { type: 'string' } })
  })
  const keys = Object.keys(schema.response[200].items.properties)
  const app = await createApp(t, { writer: [json(), xml(), csv(), xlsx()], formatParam: 'format' })
  app.get('/whole', { schema }, () => database('sales'))
  app.get('/stream', { schema }, () => database('sales').stream())

  const scalars = ['1234.50', '0.25', '9007199254740993', '3q2+7w==', '2026-03-04', '2026-03-04T05:06:07.008Z']
  const nested = ['{"a":[1,"b"]}', '["x","y"]']
  for (const path of ['/whole', '/stream']) {
    t.equal((await request(app, path)).body, '[{"price":"1234.50","rate":0.25,"id":9007199254740993,"hash":"3q2+7w==","day":"2026-03-04",' +
      `"at":"2026-03-04T05:06:07.008Z","data":{"a":[1,"b"]},"tags":["x","y"]},{${keys.map((key) => `"${key}":null`)}}]`)
    t.strictSame(parseCsv((await request(app, `${path}?format=csv`)).body), [keys, [...scalars, ...nested], keys.map(() => '')])

    const [filled, empty] = parseXml((await request(app, `${path}?format=xml`)).body).children
    t.strictSame(filled.children.map(({ text, children }) => text || children.map((child) => child.text)), [...scalars, ['1', 'b'], 'x', 'y'])
    t.strictSame(empty.children.map(({ name, nil }) => nil && name), keys)

    const { sheet, values } = await requestSheet(app, `${path}?format=xlsx`)
    t.strictSame(values[1], [1234.5, 0.25, '9007199254740993', '3q2+7w==', new Date(scalars[4]), new Date(scalars[5]), ...nested])
    t.equal(sheet.getRow(3).actualCellCount, 0)
  }
})

t.test("HEADs, 304s and cut downloads leave no connection in knex's hands, and none that is blocked", { ...withPostgres }, async (t) => {
  const database = connect(t, 2)
  const app = await createApp(t, { writer: [csv(), xlsx()], formatParam: 'format' })
  const rows = (count) => database.raw('select generate_series(1, ?) as id', [count]).stream()
  app.get('/:count', { schema: listOf({ id: { type: 'integer' } }) }, (request, reply) => reply.respond(rows(Number(request.params.count)), { etag: 1 }))
  const { headers: { etag } } = await request(app, '/1')
  const kinds = [
    () => request(app, '/1000000', { method: 'HEAD' }),
    () => request(app, '/1000000?format=xlsx', { method: 'HEAD' }),
    () => request(app, '/1000000', { headers: { 'if-none-match': etag } }),
    () => abandon(app, '/1000000', (sent) => once(sent, 'response')),
    () => abandon(app, '/1000000', () => sleep(2))
  ]
  for (let round = 0; round < 10; round++) await Promise.all([...kinds, ...kinds].map((ask) => ask()))

  const { pool } = database.client
  await until(() => pool.numUsed() === 0 && pool.numPendingAcquires() === 0)
  const answers = await Promise.all([1, 2, 3].map(() => request(app, '/2')))
  t.strictSame(answers.map(({ body }) => body), Array(3).fill('id\r\n1\r\n2\r\n'))
  t.strictSame(app.problems(), [])
})

t.test("under NestJS, a HEAD leaves no connection in knex's hands, and none that is blocked", { ...withPostgres }, async (t) => {
  const { bootNest, common: { Get }, controllerOf, ours: { ResponseWriter } } = await import('../support/nest.js')
  const database = connect(t, 2)
  const rows = (count) => database.raw('select generate_series(1, ?) as id', [count]).stream()
  const { app, get } = await bootNest(t, {
    controllers: [controllerOf([[Get('many'), ResponseWriter(csv()), () => rows(1_000_000)], [Get('few'), ResponseWriter(csv()), () => rows(2)]])]
  })
  for (let round = 0; round < 10; round++) await Promise.all([1, 2, 3, 4].map(() => request(app, '/many', { method: 'HEAD' })))

  const { pool } = database.client
  await until(() => pool.numUsed() === 0 && pool.numPendingAcquires() === 0)
  for (const { body } of await Promise.all([get('/few'), get('/few')])) t.equal(body, 'id\r\n1\r\n2\r\n')
})
