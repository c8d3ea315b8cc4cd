import Fastify from 'fastify'
import respond, { csv } from 'fastify-respond'
import t from 'tap'
import { streamOf } from '../support/app.js'

const Row = { type: 'object', properties: { id: { type: 'integer' } } }
const Page = { type: 'object', properties: { total: { type: 'integer' }, data: { type: 'array', items: Row } } }
const schema = { response: { 200: Page } }

t.test('a column that only the rows of a page have points to the rows option', async (t) => {
  for (const rows of [undefined, 'date']) {
    const app = await Fastify().register(respond)
    app.get('/', { schema, writer: csv({ rows, columns: [{ key: 'id' }] }) }, () => ({}))
    await t.rejects(app.ready(), { message: /If the rows are in "data", give the writer rows: 'data'/ })
  }
})

t.test('with the logger off, an empty column and a lost key are each one process warning', async (t) => {
  const warnings = t.capture(process, 'emitWarning')
  const app = await Fastify().register(respond)
  app.get('/misspelt', { schema, writer: csv({ rows: 'data', columns: ['di'] }) }, () => ({ data: [] }))
  app.get('/growing', { writer: csv() }, () => streamOf([{ id: 1 }, { id: 2, late: true }]))
  for (const url of ['/misspelt', '/growing', '/misspelt', '/growing']) await app.inject(url)
  t.match(warnings().map(({ args: [message] }) => message), { length: 2, 0: /a column "di"/, 1: /leaves it out/ })
})
