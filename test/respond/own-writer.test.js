import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import { sse, template, xlsx } from 'fastify-respond'
import { serializerCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { abandon, createApp, deferred, folder, open, request, sleep, streamOf, until } from '../support/app.js'
import { requestSheet } from '../support/workbook.js'
import { wrap } from '../support/wrap.js'

const User = Type.Object({ id: Type.Integer(), at: Type.Optional(Type.String({ format: 'date-time' })) })
const under = (schema) => ({ response: { 200: schema } })
const user = (id) => ({ id, secret: 'hidden' })

const whole = { mediaTypes: ['text/plain'], write: (value, { filter }) => JSON.stringify(filter(value)) }
const lines = { mediaTypes: ['text/plain'], async * write (value, { rows }) { for await (const row of rows(value)) yield `${JSON.stringify(row)}\n` } }

t.test('filter() gives plain data with nothing hidden, not even as an undefined key', async (t) => {
  const app = await createApp(t)
  const seen = []
  const writer = { mediaTypes: ['text/plain'], write: (value, { filter }) => String(seen.push(filter(value))) }
  app.get('/', { schema: under(Type.Array(User)), writer }, () => [{ ...user(1), at: new Date(0) }, { toJSON: () => user(2) }])
  app.get('/bare', { writer }, () => ({ at: new Date(0), tags: new Set(['a']) }))
  await app.inject('/')
  await app.inject('/bare')
  t.strictSame(seen, [[{ id: 1, at: '1970-01-01T00:00:00.000Z' }, { id: 2 }], { at: '1970-01-01T00:00:00.000Z', tags: ['a'] }])
})

t.test('rows() filters an array, a stream and one record, under any schema language', async (t) => {
  const Row = z.object({ id: z.number() })
  const schemas = [{ schema: under(Type.Array(User)) }, { schema: under(User) }, { schema: under(z.array(Row)), serializerCompiler }, { schema: under(Row), serializerCompiler }]
  const values = { array: () => [user(1)], generator: () => streamOf([user(1)]), readable: () => Readable.from([user(1)]), record: () => user(1) }
  const app = await createApp(t, { writer: lines })
  for (const [index, options] of schemas.entries()) app.get(`/${index}/:kind`, options, ({ params }) => values[params.kind]())
  for (const index of schemas.keys()) {
    for (const kind of Object.keys(values)) t.equal((await app.inject(`/${index}/${kind}`)).body, '{"id":1}\n', `${kind} under schema ${index}`)
  }
})

t.test("the handler's own serializer filters, and does not run again on the text", async (t) => {
  const app = await createApp(t, { writer: whole })
  app.get('/', async (_request, reply) => reply.serializer((value) => JSON.stringify(value, ['id'])) && user(1))
  t.equal((await app.inject('/')).body, '{"id":1}')
})

t.test('what cannot be filtered is a coded error, and its stream is closed', async (t) => {
  const app = await createApp(t)
  const streams = [Readable.from([user(1)]), Readable.from([user(1)]), Readable.from([Buffer.from('a')])]
  app.get('/0', { writer: whole }, () => streams[0])
  app.get('/1', { writer: lines }, () => ({ data: streams[1] }))
  app.get('/2', { writer: lines }, () => streams[2])
  for (const [index, stream] of streams.entries()) {
    t.match((await request(app, `/${index}`)).json(), { statusCode: 500, code: 'FST_RESPOND_INVALID_VALUE' })
    await until(() => stream.destroyed)
  }
})

t.test('rows() is paced by the client, and closes its source when the client leaves', async (t) => {
  const app = await createApp(t, { writer: lines })
  const closed = deferred()
  let made = 0
  app.get('/', async function * () {
    try {
      while (true) yield { id: made++, text: 'x'.repeat(1000) }
    } finally {
      closed.resolve()
    }
  })
  const response = await open(app, '/')
  await until(async () => made === await sleep(100).then(() => made))
  t.ok(made < 50_000, `${made} rows were read ahead`)
  response.destroy()
  await closed.promise
  t.strictSame(app.problems(), [])
})

t.test('a writer that collects its rows is stopped when the client leaves', async (t) => {
  const app = await createApp(t)
  const [begun, stopped] = [deferred(), deferred()]
  const writer = {
    mediaTypes: ['text/plain'],
    async write (value, { rows }) {
      for await (const row of rows(value)) begun.resolve(row)
    }
  }
  app.get('/', { writer }, function * () {
    try {
      while (true) yield user(1)
    } finally {
      stopped.resolve()
    }
  })
  await abandon(app, '/', () => begun.promise)
  await stopped.promise
  await sleep(20)
  t.strictSame(app.problems(), [])
})

t.test('a template gets the filtered value only when it asks', async (t) => {
  const root = folder(t, { 'all.eta': '<%~ JSON.stringify(it) %>', 'rows.eta': '<% for await (const row of it.data) { %><%~ JSON.stringify(row) %><% } %>' })
  const app = await createApp(t, { views: { root } })
  app.get('/filtered', { schema: under(User), writer: template('all', { filter: true }) }, () => user(1))
  app.get('/stream', { schema: under(User), writer: template('rows', { filter: true }) }, () => streamOf([user(1)]))
  app.get('/usual', { schema: under(User), writer: template('all') }, () => user(1))
  for (const path of ['/filtered', '/stream']) t.equal((await app.inject(path)).body, '{"id":1}')
  t.match((await app.inject('/usual')).body, 'hidden')
})

t.test("behind a wrapper, a fragment does not get the page's 304", async (t) => {
  const app = await createApp(t, { views: { root: folder(t, { 'page.eta': 'page', 'part.eta': 'part' }) } })
  app.get('/', { writer: wrap(template('page', { fragment: 'part' })) }, (_request, reply) => reply.respond({}, { etag: 1 }))
  const { headers: { etag } } = await app.inject('/')
  t.equal((await app.inject({ url: '/', headers: { 'if-none-match': etag } })).statusCode, 304)
  t.match(await app.inject({ url: '/', headers: { 'if-none-match': etag, 'hx-request': 'true' } }), { statusCode: 200, body: 'part' })
})

t.test('behind a wrapper, events report their failure and have a last word at shutdown', async (t) => {
  const failures = []
  const app = await createApp(t, { closeGraceMs: 0, onStreamError: ({ message }) => failures.push(message) })
  const writer = wrap(sse({ error: ({ statusCode }) => `own ${statusCode}` }))
  app.get('/fails', { writer }, async function * () { yield 1; throw new Error('Cut') })
  app.post('/waits', { writer }, async function * () { yield 1; await new Promise(() => {}) })
  t.match((await request(app, '/fails')).body, 'data: own 500')
  t.strictSame(failures, ['Cut'])
  const response = await open(app, '/waits', { method: 'POST' })
  const [chunks] = await Promise.all([response.toArray(), app.close()])
  t.match(chunks.join(''), 'data: own 503')
})

t.test('behind a wrapper, a workbook still goes through the preSerialization hooks', async (t) => {
  const app = await createApp(t)
  app.get('/', { writer: wrap(xlsx()), preSerialization: async (_request, _reply, rows) => rows.map(({ id }) => ({ id })) }, () => [user(1)])
  t.strictSame((await requestSheet(app, '/')).values, [['id'], [1]])
})

t.test('the text of rows that are ready goes out in batches, and at once when the source waits or fails', async (t) => {
  const app = await createApp(t)
  const writer = { mediaTypes: ['text/plain'], async * write (value, { rows }) { for await (const { id } of rows(value)) yield `${id}\n` } }
  const records = Array.from({ length: 20_000 }, (_, id) => ({ id }))
  const expected = records.map(({ id }) => `${id}\n`).join('')
  const gate = deferred()
  let writes = 0
  const onSend = async (_request, _reply, payload) => payload.on('data', () => writes++).pause()
  app.get('/', { writer, onSend }, async function * () {
    yield * records
    await gate.promise
    yield * records.slice(0, 3)
    throw new Error('late')
  })
  const response = await open(app, '/')
  let text = ''
  const broken = new Promise((resolve) => response.on('data', (chunk) => { text += chunk }).on('error', resolve))
  await until(() => text === expected)
  t.ok(writes > 0 && writes < 1000, `${writes} writes`)
  gate.resolve()
  await broken
  t.equal(text.slice(expected.length), '0\n1\n2\n')
})
