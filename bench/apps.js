// The servers that are compared. Each runs in a process of its own, and a peer's process never loads the plugin.
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { cursor, escapedRow, plainRow, Row, Rows, rowsOf, schemaOf } from './data.js'
import { instancesOf, ordersOf, typeBoxOrders, zodOrders } from './orders.js'
import { pageApps } from './page-apps.js'
import { tableApps } from './table-apps.js'
import { textLists } from './text-lists.js'

const [record] = rowsOf(1)
const one = { schema: schemaOf(Row) }
const many = { schema: schemaOf(Rows) }

function withPlugin (declare, optionsOf = () => ({})) {
  return async (app, root) => {
    const writers = await import('fastify-respond')
    await app.register(writers.default, optionsOf(root))
    await declare(app, writers, root)
  }
}

function lists (name, rows) {
  return {
    [`${name}: bare`]: (app) => app.get('/', many, async () => rows),
    [`${name}: negotiated`]: withPlugin((app, { json, xml }) => app.get('/', { ...many, writer: [json(), xml()] }, async () => rows)),
    async [`${name}: accepts-serializer`] (app) {
      const builder = new (await import('fast-xml-parser')).XMLBuilder()
      const serializer = (body) => builder.build({ response: { item: body } })
      await app.register(import('@fastify/accepts-serializer'), { serializers: [{ regex: /^application\/xml$/, serializer }], default: 'application/json' })
      app.get('/', many, async () => rows)
    }
  }
}

/** `prepare` readies the app for a schema language, and gives the schema. */
function orders (name, prepare, rows = ordersOf(40)) {
  const route = async (app, writer) => app.get('/', { schema: schemaOf(await prepare(app, writer)), writer }, async () => rows)
  return {
    [`${name}: bare`]: (app) => route(app),
    [`${name}: negotiated`]: withPlugin((app, { json, xml }) => route(app, [json(), xml()]))
  }
}

async function underZod (app, writer) {
  app.setSerializerCompiler((await import(writer ? 'fastify-respond/zod' : 'fastify-type-provider-zod')).serializerCompiler)
  return zodOrders()
}

function manyLists (name) {
  function declare (app, writer) {
    for (const [index, { schema, rows }] of textLists().entries()) app.get(`/${index}`, { schema: schemaOf(schema), writer }, async () => rows)
  }
  return { [`${name}: bare`]: (app) => declare(app), [`${name}: negotiated`]: withPlugin((app, { json, xml }) => declare(app, [json(), xml()])) }
}

/** 300 customers, of whom the last may be changed into one that does not fit the schema. */
function customers (name, { last = {}, keywords = {} }) {
  const address = { type: 'object', properties: { street: { type: 'string' }, zip: { type: 'string' } } }
  const properties = { ...Row.properties, address, tags: { type: 'array', items: { type: 'string' } } }
  const schema = schemaOf({ type: 'array', items: { type: 'object', properties, ...keywords } })
  const rows = rowsOf(300, (id) => ({ ...plainRow(id), address: { street: `Canal ${id}`, zip: '1011 AB' }, tags: ['new', 'retail'] }))
  Object.assign(rows.at(-1), last)
  return {
    [`${name}: bare`]: (app) => app.get('/', { schema }, async () => rows),
    [`${name}: negotiated`]: withPlugin((app, { json, xml }) => app.get('/', { schema, writer: [json(), xml()] }, async () => rows))
  }
}

const staticFiles = (options) => async (app, root) => {
  if (!options.preCompressed) await app.register(import('@fastify/compress'))
  await app.register(import('@fastify/static'), { root: join(root, 'files'), ...options })
}

const rowCount = (request) => Number(request.params.count)

export const apps = {
  bare: (app) => app.get('/', one, async () => record),
  writer: withPlugin((app, { json }) => app.get('/', { ...one, writer: json() }, async () => record)),
  respond: withPlugin((app) => app.get('/', one, (_request, reply) => { reply.respond(record) })),
  negotiated: withPlugin((app, { json, xml }) => app.get('/', { ...one, writer: [json(), xml()] }, async () => record)),
  unused: withPlugin((app, { json }) => app.get('/', one, async () => record).get('/other', { writer: json() }, async () => record)),
  controller: withPlugin(async (app, { json }) => {
    const { controllers, Get, ResponseWriter } = await import('fastify-respond/controllers')
    class Records { async find () { return record } }
    for (const decorate of [Get('/', one), ResponseWriter(json())]) decorate(Records.prototype, 'find', { value: Records.prototype.find })
    await app.register(controllers, { controllers: [Records] })
  }),

  ...manyLists('text'),
  ...manyLists('native text'),
  'schema for the response': withPlugin((app, { json }) => {
    const rows = rowsOf(120, plainRow)
    app.get('/', { writer: json() }, (_request, reply) => reply.respond(rows, { schema: Rows }))
  }),
  ...lists('120', rowsOf(120, plainRow)),
  ...lists('100 escaped', rowsOf(100, escapedRow)),
  ...lists('5,000', rowsOf(5000, plainRow)),
  ...customers('null', { last: { address: null } }),
  ...customers('misfit', { last: { city: ['Amsterdam'] } }),
  ...customers('condition', { keywords: { if: { type: 'object', properties: { active: { const: true } } }, then: { type: 'object', required: ['email'] } } }),
  ...orders('orders', typeBoxOrders),
  ...orders('Zod orders', underZod),
  ...orders('instances', typeBoxOrders, instancesOf(40)),

  file: withPlugin((app, { file }, root) => app.get('/:name', { writer: file({ root: join(root, 'files') }) }, (request) => request.params.name)),
  'file, fingerprint': withPlugin((app, { file }, root) => {
    app.get('/*', { writer: file({ root: join(root, 'files'), fingerprint: true }) }, (request) => request.params['*'])
  }),
  'file, trusting': withPlugin((app, { file }, root) => {
    app.get('/:name', { writer: file({ root: join(root, 'files'), cache: { revalidateMs: 1000 } }) }, (request) => request.params.name)
  }),
  'file, compressing': withPlugin((app, { file }, root) => {
    app.get('/:name', { writer: file({ root: join(root, 'files'), compress: true }) }, (request) => request.params.name)
  }),
  'static and compress': staticFiles({}),
  'static, precompressed': staticFiles({ preCompressed: true }),
  async sendFile (app, root) {
    await app.register(import('@fastify/static'), { root: join(root, 'files'), serve: false })
    app.get('/:name', (request, reply) => { reply.sendFile(request.params.name) })
  },

  ndjson: withPlugin((app, { ndjson }) => {
    app.get('/:count', { writer: ndjson() }, (request) => cursor(rowCount(request)))
    app.get('/schema/:count', { ...many, writer: ndjson() }, (request) => cursor(rowCount(request)))
  }),
  readable (app) {
    async function * lines (rows) {
      for await (const row of rows) yield `${JSON.stringify(row)}\n`
    }
    app.get('/:count', (request, reply) => { reply.type('application/x-ndjson').send(Readable.from(lines(cursor(rowCount(request))))) })
  },

  ...pageApps,
  ...tableApps,

  'behind a proxy': withPlugin((app, { file, json, ndjson, sse, text, xml }, root) => {
    app.addHook('onRequest', async (_request, reply) => { reply.header('x-process', process.pid) })
    app.get('/live', { writer: [sse(), ndjson()] }, async function * () { yield 'first'; await new Promise(() => {}) })
    app.get('/downloads/:name', { writer: file({ root: join(root, 'files') }) }, (request) => request.params.name)
    app.get('/assets/:name', { writer: file({ root: join(root, 'files'), compress: true, cacheControl: 'max-age=60' }) }, (request) => request.params.name)
    const hashed = file({ root: join(root, 'files'), compress: true, fingerprint: true })
    app.get('/hashed/*', { writer: hashed }, (request) => request.params['*'])
    app.get('/url-of/:name', (request) => hashed.url(request.params.name))
    app.get('/downloads/invoice', { writer: text('application/pdf') }, async (request, reply) => {
      if (request.headers.authorization === undefined) return reply.code(403).send()
      return reply.header('x-accel-redirect', `/protected/${encodeURIComponent('archive.bin')}`).respond('', { download: 'invoice.pdf' })
    })
    app.get('/cached', { writer: [json(), xml()] }, (_request, reply) => reply.header('cache-control', 'max-age=60').respond({ made: Math.random() }))
  })
}
