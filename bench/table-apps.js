// The servers of tables.js.
import { PassThrough } from 'node:stream'
import { cursor, Rows, schemaOf } from './data.js'

const [integer, number, string, boolean] = ['integer', 'number', 'string', 'boolean'].map((type) => ({ type }))
const Order = {
  type: 'object',
  properties: {
    id: integer,
    customer: string,
    email: string,
    postcode: string,
    quantity: integer,
    total: number,
    paid: boolean,
    placedAt: { type: 'string', format: 'date-time' }
  }
}

const NAMES = ['Jansen', 'Müller & Söhne', "O'Neill", 'Rossi', 'García', 'Nowak', 'Tanaka']
/** Prime, and far more than deflate can look back over, so that repeats do not flatter the size. */
const CUSTOMERS = 5003

/** Parsed from JSON, so that the strings are flat, as those from a database are. */
const customers = JSON.parse(JSON.stringify(Array.from({ length: CUSTOMERS }, (_, id) => ({
  customer: `${NAMES[id % NAMES.length]} ${id}`,
  email: `buyer${id * 7919 % 100_000}@example.com`,
  postcode: String(id * 104_729 % 100_000).padStart(5, '0')
}))))

async function * orders (count) {
  for (let id = 1; id <= count; id++) {
    const { customer, email, postcode } = customers[id * 31 % CUSTOMERS]
    const placedAt = new Date(Date.UTC(2025, 0, 1) + id * 37_000)
    yield { id, customer, email, postcode, quantity: id % 12 + 1, total: id * 7907 % 50_000 / 100, paid: id % 3 > 0, placedAt }
  }
}

const countOf = (request) => Number(request.params.count)

export const tableApps = {
  async xlsx (app) {
    const { default: respond, xlsx } = await import('fastify-respond')
    await app.register(respond)
    const schema = schemaOf({ type: 'array', items: Order })
    app.get('/:count', { schema, writer: xlsx() }, (request) => orders(countOf(request)))
  },

  async exceljs (app) {
    const { default: ExcelJS } = await import('exceljs')
    async function write (rows, stream) {
      // Without styles, a date would show as a number.
      const workbook = new ExcelJS.stream.xlsx.WorkbookWriter({ stream, useStyles: true })
      const sheet = workbook.addWorksheet('Sheet1')
      sheet.columns = Object.keys(Order.properties).map((key) => ({ key, header: key }))
      for await (const row of rows) sheet.addRow(row).commit()
      await workbook.commit()
    }
    app.get('/:count', (request, reply) => {
      const stream = new PassThrough()
      write(orders(countOf(request)), stream).catch((error) => stream.destroy(error))
      reply.send(stream)
    })
  },

  async envelope (app) {
    const { default: respond, json } = await import('fastify-respond')
    await app.register(respond, { writer: json() })
    const Page = { type: 'object', properties: { total: integer, data: Rows } }
    app.get('/bare/:count', { schema: schemaOf(Rows) }, (request) => cursor(countOf(request)))
    app.get('/page/:count', { schema: schemaOf(Page) }, (request) => ({ total: countOf(request), data: cursor(countOf(request)) }))
  }
}
