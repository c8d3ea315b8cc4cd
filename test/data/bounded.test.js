// Schemas and values that could fill the memory. Each runs in a process that has little of it.
import t from 'tap'
import { parseCsv } from '../support/formats.js'
import { runNode } from '../support/processes.js'
import { sheetsOf, valuesOf } from '../support/workbook.js'

async function answer ({ shared = [], schema, writer, value }) {
  const { status, body, ms } = JSON.parse(await runNode(['--max-old-space-size=200', '--input-type=module', '--eval', `
    import Fastify from 'fastify'
    import respond, { csv, json, xlsx, xml } from 'fastify-respond'
    const app = await Fastify().register(respond, { writer: ${writer} })
    for (const each of ${JSON.stringify(shared)}) app.addSchema(each)
    await app.get('/', { schema: { response: { 200: ${JSON.stringify(schema)} } } }, async () => (${value})()).ready()
    const start = performance.now()
    const { statusCode: status, rawPayload } = await app.inject('/')
    console.log(JSON.stringify({ status, body: rawPayload.toString('base64'), ms: Math.round(performance.now() - start) }))
  `]))
  t.comment(`${writer} answered in ${ms} ms`)
  return { status, bytes: Buffer.from(body, 'base64') }
}

const modelsOf = (relations) => Object.entries(relations).map(([$id, links]) => ({
  $id,
  type: 'object',
  properties: {
    id: { type: 'integer' },
    name: { type: 'string' },
    ...Object.fromEntries(Object.entries(links).map(([key, model]) => [key, { $ref: `${model}#` }]))
  }
}))
const listOf = (model) => ({ type: 'array', items: { $ref: `${model}#` } })
const tableOf = async (writer, { bytes }) => writer === 'xlsx()' ? valuesOf((await sheetsOf(bytes))[0]) : parseCsv(bytes)

t.test('models that all refer to each other make a narrow sheet', async (t) => {
  const names = [...'ABCDE']
  const shared = modelsOf(Object.fromEntries(names.map((name) =>
    [name, Object.fromEntries(names.filter((other) => other !== name).map((other) => [other.toLowerCase(), other]))])))
  const [header, row] = await tableOf('xlsx()', await answer({ shared, schema: listOf('A'), writer: 'xlsx()', value: () => [{ id: 1, name: 'a' }] }))
  t.ok(header.length <= 100, `${header.length} columns`)
  t.strictSame(row.slice(0, 2), [1, 'a'])
})

t.test('flattening stops at a model that is already on the path, which is JSON in one cell', async (t) => {
  const shared = modelsOf({
    User: { createdBy: 'User', manager: 'User', org: 'Org', team: 'Team' },
    Org: { createdBy: 'User', owner: 'User' },
    Team: { createdBy: 'User', owner: 'User', org: 'Org' }
  })
  const value = () => [{ id: 1, manager: { id: 2, secret: 'hidden' }, team: { org: { name: 'o', owner: { id: 3 } } } }]
  for (const writer of ['xlsx()', 'csv({ flatten: true })']) {
    const [header, row] = await tableOf(writer, await answer({ shared, schema: listOf('User'), writer, value }))
    t.equal(header.length, 16)
    t.strictSame(['manager', 'team.org.name', 'team.org.owner'].map((key) => row[header.indexOf(key)]), ['{"id":2}', 'o', '{"id":3}'])
  }
})

t.test('a cycle is refused under every kind of recursion', async (t) => {
  const self = { $ref: 'Node#' }
  const text = { type: 'string' }
  const kinds = {
    'a map': [{ properties: { text }, additionalProperties: self }, 'node'],
    'a pattern': [{ properties: { text }, patternProperties: { '^n': self } }, 'node'],
    'a tuple': [{ properties: { text, next: { type: 'array', items: [self] } } }, '[node]'],
    'a union': [{ properties: { text, next: { anyOf: [self, { type: 'null' }] } } }, 'node'],
    'an open object': [{ additionalProperties: true }, 'node']
  }
  for (const [name, [keywords, next]] of Object.entries(kinds)) {
    const value = `() => { const node = { text: 'x'.repeat(100_000) }; node.next = ${next}; return node }`
    const { status, bytes } = await answer({ shared: [{ $id: 'Node', type: 'object', ...keywords }], schema: self, writer: 'json()', value })
    t.same([status, JSON.parse(bytes).code], [500, 'FST_RESPOND_TOO_DEEP'], name)
  }
})
