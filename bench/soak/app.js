import { setTimeout as sleep } from 'node:timers/promises'
import compress from '@fastify/compress'
import etag from '@fastify/etag'
import Fastify from 'fastify'
import respond, { csv, file, formRedirect, json, ndjson, problemDetails, redirect, sse, template, xml } from 'fastify-respond'
import { workerPool } from 'fastify-respond/workers'
import { serializerCompiler } from 'fastify-respond/zod'
import { z } from 'zod'
import { cursor, plainRow, Row, Rows, schemaOf } from '../data.js'
import { VIEWS } from '../page-apps.js'

/** A request that a shutdown meets before its first byte gets a 503, which the error handler logs as any 5xx. */
const EXPECTED = /planned|torn|"res":\{"statusCode":503\}.*The server is closing/
export const COMPRESSED_BYTES = 4 * 2 ** 20
const planned = () => new Error('planned')

/** Three ways to take the news of a shutdown. The last is the dangerous one: it ends as if it were complete. */
async function * slowRows (kind, count, context) {
  for (let id = 0; id < count; id++) {
    yield plainRow(id)
    await sleep(10, undefined, kind === 'throwing' ? { signal: context.signal } : {})
    if (kind === 'quiet' && context.signal.aborted) return
  }
}

/** The app under the soak. `state` counts the sources that are open, and holds what was logged but not planned. */
export async function createSoakApp (root, pluginOptions) {
  const state = { openSources: 0, complaints: [] }
  const stream = { write: (line) => EXPECTED.test(line) || state.complaints.push(line) }
  const app = Fastify({ logger: { level: 'warn', stream }, genReqId: ({ url }) => url })
  app.setErrorHandler(problemDetails())
  await app.register(respond, { views: { root: VIEWS, production: true }, writer: [json(), xml(), csv(), ndjson()], ...pluginOptions })

  /** Unlike a generator, it holds its resource from the start, and can be closed while it waits. */
  function counted (rows) {
    let isOpen = true
    state.openSources++
    function close () {
      if (isOpen) state.openSources--
      isOpen = false
      return { done: true }
    }
    return { [Symbol.asyncIterator] () { return this }, next: () => rows.next().then((step) => step.done ? close() : step), return: async () => close() }
  }

  const secret = (id) => ({ ...plainRow(Number(id)), secret: 'SECRET' })
  const pool = workerPool(app, new URL('../data.js', import.meta.url), { threads: 1 })
  app.get('/record/:id', { schema: schemaOf(Row) }, ({ params }) => secret(params.id))
  app.get('/late/:id', { schema: schemaOf(Row), onSend: () => sleep(1) }, async ({ params }, reply) => { reply.respond(({ signal }) => sleep(2, secret(params.id), { signal })) })
  app.get('/keys/:id', ({ params }) => ({ [`key${params.id}`]: 1 }))
  app.get('/worker/:id', ({ params }) => pool.call('plainRow', Number(params.id)))
  app.get('/rows/:count', { schema: schemaOf(Rows) }, ({ params }) => counted(cursor(Number(params.count))))
  function declareLists (scope) {
    // Every row names its request, so a byte of another response would show.
    const listOf = ({ id, count }) => Array.from({ length: count }, () => ({ ...secret(id), city: id % 2 ? 'Köln' : 'Oslo' }))
    scope.get('/list/:id/:count', { schema: schemaOf(Rows) }, async ({ params }) => listOf(params))
    scope.get('/list-stream/:id/:count', { schema: schemaOf(Rows) }, ({ params }) =>
      counted((async function * () { yield * listOf(params) })()))
  }
  declareLists(app)
  await app.register(async (scope) => {
    await scope.register(etag).register(compress)
    declareLists(scope)
  }, { prefix: '/packed' })
  const ZodRow = z.object({ id: z.int(), email: z.string() })
  const languages = { json: [{}, Row, { ...Row, properties: { ...Row.properties, cost: { type: 'string' } } }], zod: [{ serializerCompiler }, ZodRow, ZodRow.extend({ cost: z.string() })] }
  for (const [language, [options, Public, Staff]] of Object.entries(languages)) {
    app.get(`/${language}/:role/:id`, { schema: schemaOf(Public), ...options }, ({ params: { role, id } }, reply) => {
      const row = { ...secret(id), cost: 'COST' }
      const rows = async function * () { yield row; await sleep(1); yield row }
      return reply.respond(id % 2 ? row : counted(rows()), { schema: role === 'staff' ? Staff : undefined })
    })
  }
  app.get('/compressed/*', { writer: file({ root: `${root}/files`, compress: true, cache: { maxBytes: COMPRESSED_BYTES } }) },
    async ({ params }, reply) => reply.type('text/plain').respond(params['*']))
  for (const [name, options] of Object.entries({ fresh: {}, trusting: { compress: true, cache: { revalidateMs: 100 } } })) {
    const writer = file({ root: `${root}/files`, fingerprint: true, ...options })
    app.get(`/hashed/${name}/*`, { writer }, ({ params }, reply) => reply.type('text/plain') && params['*'])
    // A page is rendered, and its asset is asked for a moment later.
    app.get(`/hashed-url/${name}/:file`, { writer: redirect(writer.url) }, ({ params }) => params.file)
  }
  app.get('/page/:id', { writer: template('table') }, ({ params }) => ({ products: [{ description: plainRow(Number(params.id)).email }] }))
  app.get('/form/:id', { writer: formRedirect({ url: '/next' }) }, ({ params }) => ({ fields: params }))
  app.get('/files/*', { writer: file({ root: `${root}/files` }) }, ({ params }) => params['*'])
  app.get('/failing/writer', { writer: { write: async () => { throw planned() } } }, () => counted(cursor(1)))
  app.get('/failing/stream', () => counted((async function * () { yield 1; await sleep(1); throw planned() })()))
  app.get('/events', { writer: sse({ heartbeatMs: 1000 }) }, () => counted((async function * () { yield 'hello'; await new Promise(() => {}) })()))
  app.post('/slow/:kind/:count', { schema: schemaOf(Rows), writer: [json(), xml(), csv(), ndjson(), sse()] }, ({ params }, reply) =>
    reply.respond((context) => counted(slowRows(params.kind, Number(params.count), context))))
  return { app, state }
}
