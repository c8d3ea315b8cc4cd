import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import { connect } from 'node:net'
import { Readable, Stream } from 'node:stream'
import compress from '@fastify/compress'
import { csv, json, ndjson, sse, text } from 'fastify-respond'
import t from 'tap'
import { abandon, createApp, deferred, httpError, open, request, requestHttp2, sleep, slowOnSend, until, urlOf } from '../support/app.js'
import { ROW_FORMATS } from '../support/formats.js'

const never = new Promise(() => {})
const FINITE_FORMATS = ROW_FORMATS.filter(({ format }) => format !== 'sse')
const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length

/** A cursor that gives `count` rows and then waits for ever. It counts reads and closes. */
function cursor (count = Infinity, row = { id: 1 }) {
  return {
    reads: 0,
    closes: 0,
    [Symbol.asyncIterator] () { return this },
    async next () { return this.reads++ < count ? { value: row } : never },
    async return () { this.closes++; return { done: true } }
  }
}

t.test('a failure before the first row is a real error response', async (t) => {
  const app = await createApp(t, { writer: FINITE_FORMATS, formatParam: 'format' })
  app.get('/generator', async function * () { yield await Promise.reject(httpError(404)) })
  app.get('/node', async () => new Readable({ objectMode: true, read () { this.destroy(httpError(404)) } }))
  for (const path of ['/generator', '/node']) {
    for (const { format } of FINITE_FORMATS) t.match(await request(app, `${path}?format=${format}`), { status: 404, body: /^\{"statusCode":404/, headers: { 'content-type': /^application\/json/ } }, format)
  }
  t.strictSame(app.problems(), [])
})

t.test('a later failure aborts the connection, and is logged once', async (t) => {
  for (const writer of FINITE_FORMATS) {
    for (const wait of [0, 20]) {
      for (const [serverOptions, send, withCompress] of [[{}, request], [{}, request, true], [{ http2: true }, requestHttp2]]) {
        const app = await createApp(t, {}, serverOptions)
        if (withCompress) await app.register(compress)
        app.get('/', { writer }, async function * () {
          yield { id: 1 }
          if (wait) await sleep(wait)
          throw httpError(404, 'broke')
        })
        await t.rejects(send(app, '/', withCompress && { headers: { 'accept-encoding': 'gzip' } }), `${writer.format}, after ${wait} ms`)
        await sleep(5)
        t.strictSame(app.problems().map(({ err }) => err.message), ['broke'])
      }
    }
  }
})

t.test('an HTTP/1.0 client can tell a cut-off body from a whole one', async (t) => {
  const app = await createApp(t)
  app.get('/', { writer: csv() }, async function * () { yield { id: 1 }; await sleep(20); throw new Error('broke') })
  const socket = connect(new URL(await urlOf(app)).port, '127.0.0.1')
  socket.write('GET / HTTP/1.0\r\n\r\n')
  await t.rejects(socket.toArray(), { code: 'ECONNRESET' })
})

t.test('HEAD, 204 and a failing hook close an endless source without reading it to an end', async (t) => {
  const app = await createApp(t, { writer: ROW_FORMATS, formatParam: 'format' })
  let source
  app.get('/', () => source)
  app.get('/empty', (_request, reply) => reply.code(204) && source)
  app.get('/hook', { onSend: async (_request, reply, payload) => reply.statusCode === 200 ? Promise.reject(httpError(403)) : payload }, () => source)
  app.get('/replaced', { onSend: async () => 'other' }, () => source)
  for (const { format } of ROW_FORMATS) {
    for (const [path, method, status] of [['/', 'HEAD', 200], ['/empty', 'GET', 204], ['/hook', 'GET', 403], ['/replaced', 'GET', 200]]) {
      source = cursor()
      t.equal((await request(app, `${path}?format=${format}`, { method })).status, status, `${method} ${path} as ${format}`)
      await until(() => source.closes > 0)
      t.equal(source.closes, 1)
    }
  }
})

t.test('a row arrives before the source has finished waiting, also with compress on', async (t) => {
  const app = await createApp(t, { writer: ROW_FORMATS, formatParam: 'format' })
  await app.register(compress, { threshold: 0, customTypes: /./ })
  app.get('/', () => cursor(1))
  for (const { format } of ROW_FORMATS) {
    const isLive = ['ndjson', 'sse'].includes(format)
    const response = await open(app, `/?format=${format}`, { headers: isLive ? { 'accept-encoding': 'gzip' } : {} })
    let received = ''
    response.on('data', (chunk) => { received += chunk })
    await until(() => /id\W+1/.test(received))
    t.equal(response.headers['x-accel-buffering'], isLive ? 'no' : undefined, format)
    response.destroy()
  }
})

t.test('a client that leaves aborts the signal and closes the source, with no timer left and no error', async (t) => {
  const moments = {
    'mid-stream': { rows: Infinity, leave: (sent) => once(sent, 'response') },
    'while idle': { rows: 1, leave: (sent) => once(sent, 'response').then(() => sleep(20)) },
    'before the first row': { rows: 0, leave: (_sent, source) => until(() => source.reads > 0) },
    'before the handler returns': { rows: Infinity, leave: (_sent, _source, started) => started, isSlow: true }
  }
  for (const [moment, { rows, leave, isSlow }] of Object.entries(moments)) {
    for (const [writer, method] of [[json(), 'GET'], [sse(), 'GET'], [ndjson(), 'POST']]) {
      const app = await createApp(t)
      const [source, started] = [cursor(rows), deferred()]
      app.all('/', { writer }, (_request, reply) => reply.respond(async ({ signal }) => {
        started.resolve(signal)
        if (isSlow) await once(signal, 'abort')
        return source
      }))
      await abandon(app, '/', (sent) => leave(sent, source, started.promise), method === 'POST' ? { method, body: 'a', headers: { 'content-type': 'text/plain' } } : {})
      await until(() => source.closes > 0)
      await sleep(5)
      t.strictSame({ aborted: (await started.promise).aborted, closes: source.closes, timers: timers(), problems: app.problems() },
        { aborted: true, closes: 1, timers: 0, problems: [] }, `${writer.format}, ${moment}`)
    }
  }
})

t.test('an onSend hook that reads a streamed body gets bytes, and the client the same ones', async (t) => {
  const rows = Array.from({ length: 20_000 }, (_, id) => ({ id, city: 'Łódź 🙂' }))
  const expected = Buffer.from(rows.map((row) => `${JSON.stringify(row)}\n`).join(''))
  const tapped = []
  const hooks = {
    untouched: (payload) => payload,
    collected: async (payload) => Buffer.concat(await payload.toArray()),
    tapped: (payload) => payload.pause().on('data', (chunk) => tapped.push(chunk)),
    web: (payload) => Readable.toWeb(payload)
  }
  const app = await createApp(t, { writer: ndjson() })
  app.get('/:hook', { onSend: async ({ params }, _reply, payload) => hooks[params.hook](payload) }, function * () { yield * rows })
  for (const hook of Object.keys(hooks)) t.ok((await request(app, `/${hook}`)).bytes.equals(expected), hook)
  t.ok(Buffer.concat(tapped).equals(expected))
})

t.test('Node and web streams are closed when the client leaves, also while an onSend hook runs', async (t) => {
  const app = await createApp(t, { writer: ndjson() })
  const closed = []
  const sources = {
    node: () => new Readable({ objectMode: true, read () { this.push({}) }, destroy: () => closed.push('node') }),
    web: () => new ReadableStream({ pull: (controller) => controller.enqueue({}), cancel: () => { closed.push('web') } })
  }
  let inHook
  app.get('/:kind', { onSend: [async () => { inHook.resolve() }, slowOnSend] }, ({ params }) => sources[params.kind]())
  for (const kind of ['node', 'web']) {
    inHook = deferred()
    await abandon(app, `/${kind}`, () => inHook.promise)
    await abandon(app, `/${kind}`, (sent) => once(sent, 'response'))
  }
  await until(() => closed.length === 4)
  t.strictSame(closed.sort(), ['node', 'node', 'web', 'web'])
  t.strictSame(app.problems(), [])
})

t.test('a pipelined request whose connection drops has its source closed too', async (t) => {
  const app = await createApp(t)
  const sources = []
  app.get('/', { writer: sse() }, () => sources[sources.push(cursor(1)) - 1])
  const socket = connect(new URL(await urlOf(app)).port, '127.0.0.1')
  socket.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(3))
  await until(() => sources.length === 3)
  socket.destroy()
  await until(() => sources.every(({ closes }) => closes > 0))
  t.strictSame(sources.map(({ closes }) => closes), [1, 1, 1])
})

t.test('a stream of an older library, which can only be piped, serves too', async (t) => {
  const app = await createApp(t)
  app.get('/', { writer: text() }, () => {
    const stream = new Stream()
    setTimeout(() => { stream.emit('data', 'old'); stream.emit('end') }, 20)
    return stream
  })
  t.equal((await request(app, '/')).body, 'old')
})

t.test('a client that does not read stops the source', async (t) => {
  for (const writer of ROW_FORMATS) {
    const app = await createApp(t)
    const source = cursor(Infinity, { text: 'x'.repeat(1000) })
    app.get('/', { writer }, () => source)
    const response = await open(app, '/')
    await until(async () => {
      const { reads } = source
      await sleep(100)
      return source.reads === reads
    })
    t.ok(source.reads < 50_000, `${writer.format} stopped after ${source.reads} rows, which the socket's buffers hold`)
    const { reads } = source
    response.resume()
    await until(() => source.reads > reads)
    response.destroy()
  }
})

t.test('endless streams do not hold up app.close(); an event stream ends cleanly, and others are cut off', async (t) => {
  const app = await createApp(t, { writer: ROW_FORMATS, formatParam: 'format' })
  const sources = []
  app.get('/:rows', ({ params }) => sources[sources.push(cursor(Number(params.rows))) - 1])
  const agent = new http.Agent({ keepAlive: true })
  const [events, lines, unread] = await Promise.all(['/1?format=sse', '/1?format=ndjson', '/Infinity?format=sse'].map((path) => open(app, path, { agent })))
  const unstarted = request(app, '/0?format=csv', { agent })
  await until(() => sources.length === 4)
  const outcomes = Promise.allSettled([events.toArray(), lines.toArray()])
  unread.on('error', () => {})

  await app.close()
  t.strictSame((await outcomes).map(({ status }) => status), ['fulfilled', 'rejected'])
  t.match(await unstarted, { status: 503, body: /FST_RESPOND_CLOSING/ })
  await until(() => sources.every(({ closes }) => closes === 1))
})

t.test('a finite stream may finish while the app closes', async (t) => {
  const app = await createApp(t)
  const closing = deferred()
  app.addHook('preClose', async () => closing.resolve())
  app.get('/', { writer: json() }, async function * () { yield 1; await closing.promise; await sleep(10); yield 2 })
  const response = await open(app, '/', { agent: new http.Agent({ keepAlive: true }) })
  const [chunks] = await Promise.all([response.toArray(), app.close()])
  t.equal(chunks.join(''), '[1,2]')
})

t.test('over HTTP/2, a cancelled stream closes its source, and an open one does not hold up app.close()', async (t) => {
  const app = await createApp(t, {}, { http2: true })
  const sources = []
  app.get('/', { writer: sse() }, () => sources[sources.push(cursor(1)) - 1])
  const session = http2.connect(await urlOf(app))
  t.teardown(() => session.destroy())
  const [cancelled, kept] = [session.request({ ':path': '/' }), session.request({ ':path': '/' })]
  await Promise.all([once(cancelled, 'response'), once(kept, 'response')])
  cancelled.close(http2.constants.NGHTTP2_CANCEL)
  await until(() => sources[0].closes > 0)
  t.equal(sources[1].closes, 0)
  const [chunks] = await Promise.all([kept.toArray(), app.close()])
  t.match(chunks.join(''), /data: \{"id":1\}/)
  t.strictSame([sources[1].closes, app.problems()], [1, []])
})

t.test('the signal aborts when a stream is left unread, and not when it is read to its end', async (t) => {
  const app = await createApp(t)
  let signal
  app.get('/', (_request, reply) => reply.respond((context) => {
    signal = context.signal
    return [1].values()
  }))
  for (const [method, aborted] of [['HEAD', true], ['GET', false]]) {
    await request(app, '/', { method })
    await sleep(10)
    t.equal(signal.aborted, aborted, method)
  }
})

t.test('an HTTP/2 HEAD that is cancelled while its source waits aborts the signal, and one that is answered does not', async (t) => {
  const app = await createApp(t, {}, { http2: true })
  const signals = []
  const late = cursor(1)
  app.get('/waits', (_request, reply) => reply.respond(({ signal }) => signals.push(signal) && once(signal, 'abort').then(() => late)))
  app.get('/answers', (_request, reply) => reply.respond(({ signal }) => signals.push(signal)))
  const session = http2.connect(await urlOf(app))
  t.teardown(() => session.destroy())

  await once(session.request({ ':path': '/answers', ':method': 'HEAD' }).resume(), 'close')
  const cancelled = session.request({ ':path': '/waits', ':method': 'HEAD' })
  await until(() => signals.length === 2)
  cancelled.close(http2.constants.NGHTTP2_CANCEL)
  await until(() => late.closes === 1)
  t.strictSame(signals.map(({ reason }) => reason?.code), [undefined, 'FST_RESPOND_CLIENT_LEFT'])
  session.destroy()
  t.strictSame(app.problems(), [])
})
