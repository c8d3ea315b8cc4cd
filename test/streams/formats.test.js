import { deepStrictEqual } from 'node:assert'
import { Readable } from 'node:stream'
import fc from 'fast-check'
import { auto, csv, json, ndjson, xml } from 'fastify-respond'
import t from 'tap'
import { createApp, open, request, streamOf } from '../support/app.js'
import { ROW_FORMATS, seeded } from '../support/formats.js'

const ROWS = [{ id: 1 }, { id: 2 }]

t.test('every kind of source gives the same rows', async (t) => {
  const sources = {
    array: () => ROWS,
    generator: function * () { yield * ROWS },
    'generator of promises': function * () { for (const row of ROWS) yield Promise.resolve(row) },
    'async generator': () => streamOf(ROWS),
    'async iterable': () => ({ [Symbol.asyncIterator]: () => streamOf(ROWS) }),
    iterator: () => new Set(ROWS).values(),
    'Node stream': () => Readable.from(ROWS),
    'web stream': () => Readable.toWeb(Readable.from(ROWS))
  }
  const app = await createApp(t, { writer: ROW_FORMATS })
  app.get('/', ({ headers }) => sources[headers.source]())
  const expected = {
    'application/json': '[{"id":1},{"id":2}]',
    'text/xml': '<?xml version="1.0" encoding="UTF-8"?><response><item><id>1</id></item><item><id>2</id></item></response>',
    'text/csv': 'id\r\n1\r\n2\r\n',
    'application/x-ndjson': '{"id":1}\n{"id":2}\n',
    'text/event-stream': ':\n\ndata: {"id":1}\n\ndata: {"id":2}\n\n'
  }
  for (const source of Object.keys(sources)) {
    for (const [accept, body] of Object.entries(expected)) t.equal((await request(app, '/', { headers: { accept, source } })).body, body, `${source} as ${accept}`)
  }
})

t.test('the same rows give the same bytes as an array and as a stream', async (t) => {
  const app = await createApp(t)
  const Row = { type: 'object', properties: { a: { type: 'string' }, b: { type: ['number', 'null'] } } }
  const schemas = [undefined, { type: 'array', items: Row }, { type: 'array', items: { ...Row, additionalProperties: true } }, { type: 'array', items: { anyOf: [Row] } }]
  const writers = [auto(), json(), xml(), xml({ indent: true, item: 'row' }), csv({ columns: ['a', 'b'], bom: true }), ndjson()]
  let rows
  const paths = schemas.flatMap((schema, one) => writers.map((writer, other) => {
    app.get(`/${one}/${other}/:how`, { writer, schema: schema && { response: { 200: schema } } }, ({ params }) => params.how === 'array' ? rows : streamOf(rows))
    return `/${one}/${other}`
  }))
  const row = fc.record({ a: fc.string({ unit: 'binary' }), b: fc.option(fc.double({ noNaN: true, noDefaultInfinity: true })), more: fc.jsonValue() }, { requiredKeys: [], noNullPrototype: true })
  await t.resolves(fc.assert(fc.asyncProperty(fc.array(row, { maxLength: 4 }), fc.constantFrom(...paths), async (generated, path) => {
    rows = generated
    const [whole, streamed] = [await request(app, `${path}/array`), await request(app, `${path}/stream`)]
    deepStrictEqual([streamed.status, streamed.body, streamed.headers['content-type']], [200, whole.body, whole.headers['content-type']])
  }), seeded(400)))
})

t.test('a stream of bytes passes through every data writer untouched', async (t) => {
  const chunks = () => [Buffer.from([0, 255]), new Uint8Array(0), new Uint8Array([10])]
  const sources = { node: () => Readable.from(chunks(), { objectMode: false }), web: () => new Blob(chunks()).stream(), generator: () => streamOf(chunks()) }
  const app = await createApp(t, { writer: ROW_FORMATS, formatParam: 'format' })
  app.get('/:source', ({ params }) => sources[params.source]())
  for (const source of Object.keys(sources)) {
    for (const { format } of ROW_FORMATS) {
      // Events greet before the first item shows what a generator holds.
      const greeting = format === 'sse' && source === 'generator' ? '3a0a0a' : ''
      t.equal((await request(app, `/${source}?format=${format}`)).bytes.toString('hex'), `${greeting}00ff0a`, `${source} as ${format}`)
    }
  }
})

t.test('rows that are ready go out in large writes', async (t) => {
  const app = await createApp(t)
  let writes = 0
  app.get('/', { writer: ndjson() }, async function * (_request, { raw }) {
    const { write } = raw
    raw.write = (...args) => ++writes && write.apply(raw, args)
    for (let id = 0; id < 20_000; id++) yield { id }
  })
  t.equal((await request(app, '/')).body.split('\n').length, 20_001)
  t.ok(writes > 0 && writes < 1000, `${writes} writes`)
})

t.test('a source that never waits does not starve other requests', async (t) => {
  const app = await createApp(t)
  app.get('/endless', { writer: ndjson() }, function * () { for (;;) yield 1 })
  app.get('/nothing', { writer: { write: async function * () { for (;;) yield '' } } }, () => 1)
  app.get('/other', () => 'answered')
  const endless = (await open(app, '/endless')).resume()
  const silent = open(app, '/nothing').catch(() => {})
  t.equal((await request(app, '/other')).body, 'answered')
  endless.destroy()
  app.server.closeAllConnections()
  await silent
})

t.test('a stream under a tuple schema is a coded error', async (t) => {
  const app = await createApp(t)
  app.get('/', { writer: json(), schema: { response: { 200: { type: 'array', items: [{ type: 'integer' }] } } } }, () => streamOf([1]))
  t.match(await request(app, '/'), { status: 500, body: /FST_RESPOND_INVALID_VALUE.*tuple/ })
})

t.test("under a type of the handler's, auto() takes a stream's strings as its text", async (t) => {
  const app = await createApp(t, { writer: auto() })
  app.get('/late', async function * (_request, reply) { reply.type('text/plain'); yield 'a'; yield 'b' })
  app.get('/empty', (_request, reply) => reply.type('text/csv') && Readable.from([]))
  app.get('/untyped', () => Readable.from([]))
  t.match(await request(app, '/late'), { body: /^ab$/, headers: { 'content-type': /^text\/plain/ } })
  t.strictSame([(await request(app, '/empty')).body, (await request(app, '/untyped')).body], ['', '[]'])
})

t.test('an object stream of another library gives rows', async (t) => {
  const app = await createApp(t)
  app.get('/', { writer: json() }, () => ({ objectMode: true, pipe () {}, on () {}, [Symbol.asyncIterator]: () => streamOf(ROWS) }))
  t.strictSame((await request(app, '/')).json(), ROWS)
})

t.test('ndjson takes another media type', async (t) => {
  const app = await createApp(t, { writer: [json(), ndjson({ mediaType: 'application/jsonl' })] })
  app.get('/', () => streamOf([{ id: 1 }, { id: 2 }]))
  const { headers, body } = await request(app, '/', { headers: { accept: 'application/jsonl' } })
  t.strictSame([headers['content-type'], body], ['application/jsonl; charset=utf-8', '{"id":1}\n{"id":2}\n'])
})

t.test("a wrapping writer may ask for several of a stream's chunks at once", async (t) => {
  const inner = ndjson()
  async function write (value, context) {
    const chunks = inner.write(value, context)
    return (await Promise.all([chunks.next(), chunks.next(), chunks.next()])).map(({ value = 'end' }) => value).join('|')
  }
  const app = await createApp(t, { writer: { ...inner, write } })
  app.get('/', async function * () {
    yield 1
    await new Promise((resolve) => setTimeout(resolve, 20))
    yield 2
  })
  t.equal((await app.inject('/')).body, '1\n|2\n|end')
})
