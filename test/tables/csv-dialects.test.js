import { Type } from '@sinclair/typebox'
import { csv, json } from 'fastify-respond'
import t from 'tap'
import { createApp, request, streamOf } from '../support/app.js'
import { parseCsv } from '../support/formats.js'
import { tableApp } from '../support/tables.js'

/** Checks one column with a schema and without, whole and streamed. */
async function check (t, options, type, values, expected) {
  const rows = values.map((a) => ({ a }))
  for (const body of [undefined, Type.Array(Type.Object({ a: type }))]) {
    for (const valueOf of [() => rows, () => streamOf(rows)]) {
      const response = await request(await tableApp(t, { writer: csv(options), valueOf, body }), '/')
      t.strictSame(parseCsv(response.body, { delimiter: options.delimiter ?? ',' }).flat(), ['a', ...expected])
    }
  }
}

t.test('the guard leaves a signed number alone, whatever its separators', async (t) => {
  const numbers = ['-12,50', '-1.234,50', '-1,234.50', "-1'234.50", '-1 234,50', '+353861234567', '-.5']
  const formulas = ['-2+3', '-1,2+cmd', '+02:00', '@team', '-', '--1', '-1\n=2', '-e1']
  await check(t, {}, Type.String(), [...numbers, ...formulas], [...numbers, ...formulas.map((text) => `'${text}`)])
})

t.test('escapeFormulas: false changes no cell, and still quotes', async (t) => {
  const texts = ['@team', '+02:00', '=1+1', '=A1,"b"', '\r=1']
  await check(t, { escapeFormulas: false }, Type.String(), texts, texts)
})

t.test('a decimal comma is for numbers alone, and is quoted beside a comma', async (t) => {
  for (const delimiter of [';', ',']) {
    await check(t, { decimal: ',', delimiter }, Type.Number(), [-12.5, 1000, 1.5e-7], ['-12,5', '1000', '1,5e-7'])
  }
  await check(t, { decimal: ',' }, Type.String(), ['1.5'], ['1.5'])
  await check(t, { decimal: ',' }, Type.Array(Type.Number()), [[1.5, 2]], ['[1.5,2]'])
  for (const options of [{ decimal: ';' }, { escapeFormulas: 'no' }]) t.throws(() => csv(options), { code: 'FST_RESPOND_INVALID_OPTION' })
})

t.test('two dialects on one schema do not mix', async (t) => {
  const app = await createApp(t)
  const schema = { response: { 200: Type.Array(Type.Object({ a: Type.String(), b: Type.Number() })) } }
  const dialects = [{}, { escapeFormulas: false }, { decimal: ',', delimiter: ';' }, { header: false }]
  app.get('/:index', { schema }, ({ params }, reply) => reply.respond([{ a: '=1', b: 0.5 }], { writer: csv(dialects[params.index]) }))
  const bodies = await Promise.all(dialects.map(async (_dialect, index) => (await request(app, `/${index}`)).body))
  t.strictSame(bodies, ["a,b\r\n'=1,0.5\r\n", 'a,b\r\n=1,0.5\r\n', "a;b\r\n'=1;0,5\r\n", "'=1,0.5\r\n"])
})

t.test('Accept may name the header parameter of RFC 4180', async (t) => {
  const app = await tableApp(t, { writer: [json(), csv()], valueOf: () => [{ a: 1 }] })
  t.hasStrict(await request(app, '/', { headers: { accept: 'text/csv;header=present' } }), { status: 200, body: 'a\r\n1\r\n' })
})
