import { once } from 'node:events'
import respond, { auto, csv, json, ndjson, sse, text } from 'fastify-respond'
import t from 'tap'
import { abandon, createApp, deferred, open, request, sleep, streamOf, until } from '../support/app.js'

const POST = { method: 'POST' }
const never = new Promise(() => {})
const LAST_EVENT = /\n\nevent: error\ndata: \{"statusCode":503,[^\n]*\}\n\n$/

/** An app whose `closing` resolves when `close()` has begun, and whose `reported` lists the calls of onStreamError. */
async function closingApp (t, options) {
  const reported = []
  const app = await createApp(t, { onStreamError: (error, { url }) => reported.push(`${url} ${error.code ?? error.message}`), ...options })
  const { promise, resolve } = deferred()
  app.addHook('preClose', async () => resolve())
  return Object.assign(app, { closing: promise, reported })
}

/** Opens the responses, closes the app, and gives each body, or 'aborted'. */
async function acrossClose (app, ...requests) {
  const responses = await Promise.all(requests.map(([path, options]) => open(app, path, options)))
  const bodies = Promise.all(responses.map((response) => response.toArray().then((chunks) => chunks.join(''), () => 'aborted')))
  await app.close()
  return bodies
}

t.test('the event stream of a POST may finish while the app closes, and that of a GET ends at once', async (t) => {
  const app = await closingApp(t)
  app.route({ method: ['GET', 'POST'], url: '/', writer: sse(), async * handler () { yield 'one'; await app.closing; await sleep(100); yield 'two' } })
  const [posted, got] = await acrossClose(app, ['/', POST], ['/'])
  t.match(posted, /data: one\n\ndata: two\n\n$/)
  t.notMatch(got, /two|error/)
  t.strictSame([app.reported, app.problems()], [[], []])
})

t.test('the event stream of a POST that is cut ends with a 503 event, however its source takes the news', async (t) => {
  const app = await closingApp(t, { writer: sse() })
  const sources = {
    deaf: async function * () { yield 'one'; await never },
    throwing: async function * ({ signal }) { yield 'one'; await sleep(60_000, null, { signal }) },
    quiet: async function * ({ signal }) { yield 'one'; await once(signal, 'abort') },
    late: async function * (context) { yield 'one'; await app.closing; if (!context.signal.aborted) await never }
  }
  app.post('/:name', ({ params }, reply) => reply.respond(sources[params.name]))
  const names = Object.keys(sources)
  const bodies = await acrossClose(app, ...names.map((name) => [`/${name}`, POST]))
  for (const [index, body] of bodies.entries()) {
    t.match(body, LAST_EVENT, names[index])
    t.equal(body.split('event: error').length, 2, 'once')
  }
  t.strictSame(app.reported.sort(), names.sort().map((name) => `/${name} FST_RESPOND_CLOSING`))
})

t.test('events that were framed elsewhere get the 503 event between two events, and are aborted inside one', async (t) => {
  const app = await closingApp(t, { closeGraceMs: 0 })
  async function * pausing (content) { yield content; await never }
  const headers = { 'content-type': 'text/event-stream' }
  app.post('/text', { writer: text('text/event-stream') }, () => pausing('data: one\n\n'))
  app.post('/auto', { writer: auto() }, (_request, reply) => reply.headers(headers) && pausing('data: one\n\n'))
  app.post('/proxied', { writer: auto() }, () => new Response(ReadableStream.from(pausing(Buffer.from('data: one\n\n'))), { headers }))
  app.post('/inside', { writer: text('text/event-stream') }, () => pausing('data: on'))
  const [inside, ...between] = await acrossClose(app, ...['/inside', '/text', '/auto', '/proxied'].map((path) => [path, POST]))
  t.equal(inside, 'aborted')
  for (const body of between) t.match(body, LAST_EVENT)
})

t.test('closeGraceMs lets an export finish, and holds its signal back; a scope may have its own', async (t) => {
  const app = await closingApp(t, { closeGraceMs: 5000 })
  const signals = []
  const exporting = (_request, reply) => reply.respond(async function * ({ signal }) {
    signals.push(signal)
    yield { id: 1 }
    await app.closing
    await sleep(1000, null, { signal })
    yield { id: 2 }
  })
  app.get('/export', { writer: csv() }, exporting)
  app.get('/events', { writer: sse() }, exporting)
  await app.register(async (hasty) => {
    await hasty.register(respond, { closeGraceMs: 20 })
    hasty.get('/hasty', { writer: ndjson() }, exporting)
  })
  const [exported, events, hasty] = await acrossClose(app, ['/export'], ['/events'], ['/hasty'])
  t.equal(exported, 'id\r\n1\r\n2\r\n')
  t.notMatch(events, /"id":2|error/)
  t.equal(hasty, 'aborted')
  t.strictSame(signals.map(({ reason }) => reason?.code).sort(), ['FST_RESPOND_CLOSING', 'FST_RESPOND_CLOSING', undefined])
  t.strictSame([app.reported, app.problems()], [['/hasty FST_RESPOND_CLOSING'], []])
})

t.test('with closeGraceMs, a source that gives a whole value has the same time', async (t) => {
  const app = await closingApp(t, { closeGraceMs: 300, writer: json() })
  let started = 0
  app.get('/:ms', ({ params }, reply) => reply.respond(({ signal }) => ++started && app.closing.then(() => sleep(Number(params.ms), 'done', { signal }))))
  const responses = Promise.all([request(app, '/10'), request(app, '/60000')])
  await until(() => started === 2)
  await app.close()
  t.strictSame((await responses).map(({ status }) => status), [200, 503])
})

t.test('a client that does not read its last event does not hold up app.close()', async (t) => {
  const app = await closingApp(t, { closeGraceMs: 100 })
  app.post('/', { writer: sse() }, function * () { while (true) yield 'x'.repeat(100_000) })
  const response = await open(app, '/', POST)
  response.on('error', () => {})
  await sleep(200)
  await t.resolves(app.close())
})

t.test('onStreamError hears once of each failure after the response has begun, and of nothing else', async (t) => {
  const app = await closingApp(t, { writer: ndjson() })
  async function * failing () { yield 1; await sleep(10); throw new Error('boom') }
  app.get('/rows', failing)
  app.get('/events', { writer: sse() }, failing)
  app.get('/short', { writer: text() }, (_request, reply) => reply.header('content-length', 9) && streamOf(['a']))
  app.get('/early', async function * () { throw new Error('early') })
  let hasStopped = false
  app.get('/left', { writer: sse() }, (_request, reply) => reply.respond(async function * ({ signal }) {
    try { await sleep(60_000, null, { signal }) } finally { hasStopped = true }
  }))
  for (const path of ['/rows', '/events', '/short', '/early']) await request(app, path).catch(() => {})
  await abandon(app, '/left', (sent) => once(sent, 'response'))
  await until(() => hasStopped)
  t.strictSame(app.reported, ['/rows boom', '/events boom', '/short FST_RESPOND_LENGTH_MISMATCH'])
})

t.test('an onStreamError that fails is logged, and harms nothing else', async (t) => {
  for (const onStreamError of [() => { throw new Error('tracker') }, async () => { throw new Error('tracker') }]) {
    const app = await createApp(t, { onStreamError })
    app.get('/', { writer: ndjson() }, async function * () { yield 1; await sleep(10); throw new Error('boom') })
    await t.rejects(request(app, '/'), { code: 'ECONNRESET' })
    t.strictSame(app.problems().map(({ err }) => err.message), ['boom', 'tracker'])
  }
  await t.rejects(createApp(t, { closeGraceMs: '5s' }), { message: /"closeGraceMs" must be a whole number/ })
})
