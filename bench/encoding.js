import { XMLBuilder } from 'fast-xml-parser'
import Fastify from 'fastify'
import respond, { csv, xml } from 'fastify-respond'
import Papa from 'papaparse'
import { escapedRow, plainRow, Rows, rowsOf, schemaOf } from './data.js'
import { checkEquivalent } from './equivalence.js'
import { interleave, median, ratiosOf } from './statistics.js'

const builder = new XMLBuilder()
const XML = [xml(), 'fast-xml-parser', (rows) => builder.build({ response: { item: rows } })]
const CSV = [csv(), 'papaparse', (rows) => Papa.unparse(rows, { escapeFormulae: true })]

const ROWS = [
  ['encode-xml', 'encoding 100 records as XML, with a schema', XML, Rows, plainRow],
  ['encode-xml-bare', 'the same, without a schema', XML, undefined, plainRow],
  ['encode-xml-escaped', 'the same, with a schema, heavy with escapes', XML, Rows, escapedRow],
  ['encode-csv', 'encoding 100 records as CSV, with a schema', CSV, Rows, plainRow],
  ['encode-csv-bare', 'the same, without a schema', CSV, undefined, plainRow],
  ['encode-csv-escaped', 'the same, with a schema, heavy with escapes', CSV, Rows, escapedRow]
]

export const names = ROWS.map(([name]) => name)

/** The function by which a writer encodes a whole value on a real route. */
async function encoderOf (writer, schema) {
  let encode
  const watching = { ...writer, write: (value, context) => { ({ encode } = writer.write(value, context)) } }
  const app = await Fastify().register(respond)
  await app.get('/', { schema: schema && schemaOf(schema), writer: watching }, () => []).inject('/')
  return encode
}

/** Microseconds a call. The text is turned into bytes, as it is on its way out, so that no side leaves work undone. */
function time (encode, rows) {
  const start = performance.now()
  let calls = 0
  for (; performance.now() - start < 40; calls++) Buffer.from(encode(rows))
  return (performance.now() - start) * 1000 / calls
}

export async function * run (isWanted) {
  for (const [name, work, [writer, peer, theirs], schema, row] of ROWS.filter(([name]) => isWanted(name))) {
    const rows = rowsOf(100, row)
    const ours = await encoderOf(writer, schema)
    checkEquivalent(ours(rows), theirs(rows), work)
    await interleave([ours, theirs], 5, (encode) => time(encode, rows))
    const [ourTimes, theirTimes] = (await interleave([ours, theirs], 25, (encode) => time(encode, rows))).values()
    yield { name, work, peer, ratios: ratiosOf(theirTimes, ourTimes), figures: [ourTimes, theirTimes].map(median), unit: 'µs' }
  }
}
