import { deepStrictEqual } from 'node:assert'
import fc from 'fast-check'
import { csv } from 'fastify-respond'
import t from 'tap'
import { createApp, request, streamOf } from '../support/app.js'
import { parseCsv, seeded } from '../support/formats.js'

const tableOf = (properties) => ({ response: { 200: { type: 'array', items: { type: 'object', properties } } } })

async function send (t, value, options, schema) {
  const app = await createApp(t)
  app.get('/', { schema, writer: csv(options) }, () => value)
  return { ...await request(app, '/'), app }
}

t.test('cells that a spreadsheet would run are guarded, and numbers are not', async (t) => {
  const cells = ['=1+1', '@x', '-2+3', '+cmd', '\t=1', '\r=1', '-5.00', '+1e3', 'a=b']
  const guarded = ["'=1+1", "'@x", "'-2+3", "'+cmd", "'\t=1", "'\r=1", '-5.00', '+1e3', 'a=b']
  for (const schema of [undefined, tableOf({ '=x': { type: 'string' }, n: { type: 'number' } })]) {
    const { body } = await send(t, cells.map((cell) => ({ '=x': cell, n: -5 })), {}, schema)
    t.strictSame(parseCsv(body), [["'=x", 'n'], ...guarded.map((cell) => [cell, '-5'])])
  }
})

t.test('a formula after another separator is guarded, and lists, numbers and bullets are not', async (t) => {
  const guarded = {
    'x;=6*7;': "x;'=6*7;",
    'x;=A1': "x;'=A1",
    'x\t=6*7': "x\t'=6*7",
    'x\n=6*7;': "x\n'=6*7;",
    'x;"=6*7";': 'x;"\'=6*7";',
    'x;@SUM(1);-6*7;+cmd|a!A0': "x;'@SUM(1);'-6*7;'+cmd|a!A0"
  }
  const kept = ['a;b', '1;-2;+3.5', 'to;@ann;@bob', 'tel;+1 (555) 010;+1-555-011', 'To do\n- milk (2)\n- 1/2 cup', 'Title\n=====', 'a; =b', 'a,=b', 'a;=b']
  for (const schema of [undefined, tableOf({ a: { type: 'string' } })]) {
    const { body } = await send(t, [...Object.keys(guarded), ...kept].map((a) => ({ a })), { header: false }, schema)
    t.strictSame(parseCsv(body).flat(), [...Object.values(guarded), ...kept])
    t.equal((await send(t, [{ a: 'x,=6*7,' }], { header: false, delimiter: ';' }, schema)).body, "x,'=6*7,\r\n")
  }
  t.equal((await send(t, [{ a: 'x;=6*7;' }], { header: false, escapeFormulas: false })).body, 'x;=6*7;\r\n')
})

t.test('a JSON cell keeps its value, and holds no formula for another separator', async (t) => {
  const row = { numbers: [1, -2, -3e-7], names: ['@ann', '@bob'], attack: ['a', '=6*7,'] }
  const [cells] = parseCsv((await send(t, [row], { header: false, delimiter: ';' })).body, { delimiter: ';' })
  t.strictSame(cells, ['[1,-2,-3e-7]', '["@ann","@bob"]', '["a","\\u003d6*7,"]'])
  t.strictSame(cells.map((cell) => JSON.parse(cell)), Object.values(row))
})

t.test('the columns are the option, else the schema, else all keys', async (t) => {
  const rows = [{ a: 1 }, { b: 2, a: 3 }]
  const schema = tableOf({ b: { type: 'integer' }, a: { type: 'integer' } })
  t.equal((await send(t, rows)).body, 'a,b\r\n1,\r\n3,2\r\n')
  t.equal((await send(t, rows, {}, schema)).body, 'b,a\r\n,1\r\n2,3\r\n')
  t.equal((await send(t, rows, { columns: ['b'] }, schema)).body, 'b\r\n""\r\n2\r\n')
  t.equal((await send(t, [{ a: 1, secret: 2 }], { columns: ['a', 'secret'] }, schema)).body, 'a,secret\r\n1,\r\n', 'a column cannot bring back what the schema hides')
  t.equal((await send(t, [{ a: 1 }], { columns: ['a', 'constructor'] })).body, 'a,constructor\r\n1,\r\n')
})

t.test('with no rows there is still a header', async (t) => {
  for (const none of [() => [], () => streamOf([])]) {
    t.equal((await send(t, none(), {}, tableOf({ a: { type: 'string' } }))).body, 'a\r\n')
    t.equal((await send(t, none(), { columns: ['x', 'y'] })).body, 'x,y\r\n')
    t.hasStrict(await send(t, none()), { status: 200, body: '' })
  }
})

t.test('a stream takes its columns from the first row, and logs a later new key once', async (t) => {
  const { body, app } = await send(t, streamOf([{ a: 1 }, { a: 2, b: 1 }, { a: 3, c: 1 }]))
  t.equal(body, 'a\r\n1\r\n2\r\n3\r\n')
  t.match(app.problems(), { length: 1, 0: { key: 'b', msg: /GET \/: .*columns/ } })
})

t.test('one byte-order mark stands at byte 0, with any delimiter', async (t) => {
  const rows = Array.from({ length: 20_000 }, () => ({ a: 'x;y', b: 'é,' }))
  for (const value of [rows, streamOf(rows)]) {
    const { bytes, body, headers } = await send(t, value, { bom: true, delimiter: ';', download: 'rows.csv' })
    t.equal(bytes.lastIndexOf('\uFEFF'), 0)
    t.ok(body.startsWith('\uFEFFa;b\r\n"x;y";é,\r\n'))
    t.equal(headers['content-disposition'], 'attachment; filename=rows.csv')
  }
})

t.test('nested values are JSON, and other shapes of row lose nothing', async (t) => {
  t.strictSame(parseCsv((await send(t, [{ tags: ['a', 'b'], owner: { id: 1 }, none: null }])).body), [['tags', 'owner', 'none'], ['["a","b"]', '{"id":1}', '']])
  t.equal((await send(t, { a: 1 })).body, 'a\r\n1\r\n')
  t.equal((await send(t, ['x', 2])).body, 'value\r\nx\r\n2\r\n')
  t.equal((await send(t, [[1, 2]], { columns: ['x', 'y'] })).body, 'x,y\r\n1,2\r\n')
})

t.test('an independent parser reads back any table, whole or streamed, compiled or not', async (t) => {
  const app = await createApp(t)
  const delimiters = [',', ';', '\t', '|']
  let rows
  for (const [index, delimiter] of delimiters.entries()) {
    for (const [name, schema] of [['bare', undefined], ['compiled', tableOf({ a: { type: 'string' }, b: { type: 'string' } })]]) {
      app.get(`/${index}/${name}/:how`, { schema, writer: csv({ delimiter }) }, ({ params }) => params.how === 'whole' ? rows : streamOf(rows))
    }
  }
  const cell = fc.string({ unit: fc.constantFrom(...'a1 ,;|"\'\r\n\t=@é', '💩'), maxLength: 6 })
  const guarded = (text) => /^[=@\t\r]/.test(text) ? `'${text}` : text
  const routes = fc.tuple(fc.nat(delimiters.length - 1), fc.constantFrom('bare', 'compiled'), fc.constantFrom('whole', 'streamed'))
  await t.resolves(fc.assert(fc.asyncProperty(fc.array(fc.record({ a: cell, b: cell }), { minLength: 1 }), routes, async (generated, route) => {
    rows = generated
    const { body } = await request(app, `/${route.join('/')}`)
    deepStrictEqual(parseCsv(body, { delimiter: delimiters[route[0]], columns: true }), rows.map(({ a, b }) => ({ a: guarded(a), b: guarded(b) })))
  }), seeded(300)))
})

t.test('rows of mixed kinds under one schema lose nothing', async (t) => {
  const items = { anyOf: [{ type: 'string' }, { type: 'object', properties: { a: { type: 'integer' } } }] }
  t.equal((await send(t, ['x', { a: 1 }], {}, { response: { 200: { type: 'array', items } } })).body, 'a,value\r\n,x\r\n1,\r\n')
})
