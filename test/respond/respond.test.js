import { once } from 'node:events'
import { Readable } from 'node:stream'
import { gunzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import { errorCodes } from 'fastify'
import { auto, json, text, xml } from 'fastify-respond'
import t from 'tap'
import { abandon, createApp, deferred, request, sleep, slowOnSend, streamOf, until } from '../support/app.js'

t.test('a source is a value, a promise, a thenable or a function', async (t) => {
  const app = await createApp(t)
  const sources = {
    value: { a: 1 },
    promise: Promise.resolve({ a: 1 }),
    thenable: { then: (resolve) => resolve({ a: 1 }) },
    function: ({ request, reply, signal }) => ({ a: Number(request === reply.request && !signal.aborted) }),
    async: async () => ({ a: 1 })
  }
  app.get('/:kind', (request, reply) => reply.respond(sources[request.params.kind]))
  for (const kind of Object.keys(sources)) t.equal((await request(app, `/${kind}`)).body, '{"a":1}', kind)
})

t.test('an async handler need not return respond()', async (t) => {
  const words = 'word '.repeat(1000)
  for (const neighbour of ['none', 'compress', 'onSend']) {
    const app = await createApp(t)
    if (neighbour === 'compress') await app.register(compress)
    if (neighbour === 'onSend') app.addHook('onSend', slowOnSend)
    app.get('/slow', async (_request, reply) => { reply.respond(sleep(30, words)) })
    app.get('/now', async (_request, reply) => { reply.respond(words) })
    app.get('/routed', { writer: text() }, async (_request, reply) => { reply.respond(sleep(30, words)) })
    for (const path of ['/slow', '/now', '/routed']) {
      const { bytes } = await request(app, path, { headers: { 'accept-encoding': 'gzip' } })
      t.equal(String(neighbour === 'compress' ? gunzipSync(bytes) : bytes), words, `${path} with ${neighbour}`)
    }
    t.strictSame(app.problems(), [])
  }
})

t.test('a hook that returns respond() stops the request there', async (t) => {
  const app = await createApp(t)
  app.get('/', { writer: xml({ declaration: false }), preHandler: async (_request, reply) => reply.respond(sleep(10, { from: 'hook' })) }, () => t.fail('the handler ran'))
  t.equal((await request(app, '/')).body, '<response><from>hook</from></response>')
})

t.test('a second call is logged, and does not damage the first', async (t) => {
  const app = await createApp(t)
  const second = Readable.from(['unread'])
  app.get('/', (_request, reply) => { reply.respond(sleep(20, 'first')).respond(second, { status: 500 }).respond(Promise.reject(new Error('third'))) })
  app.get('/same', (_request, reply) => {
    const rows = streamOf([1, 2])
    reply.respond(rows).respond(rows)
  })
  t.hasStrict(await request(app, '/'), { status: 200, body: 'first' })
  t.ok(second.destroyed)
  t.strictSame(app.problems().map(({ err }) => err.code), ['FST_RESPOND_ALREADY_RESPONDED', 'FST_RESPOND_ALREADY_RESPONDED'])
  t.equal((await request(app, '/same')).body, '[1,2]')
})

t.test('auto() chooses by the value', async (t) => {
  const app = await createApp(t)
  const bytes = 'application/octet-stream'
  const JSON_TYPE = 'application/json; charset=utf-8'
  const cases = [
    [() => Buffer.from('ab'), bytes, 'ab'],
    [() => new TextEncoder().encode('ab').buffer, bytes, 'ab'],
    [() => new DataView(new TextEncoder().encode('xab').buffer, 1), bytes, 'ab'],
    [() => new Blob(['ab']), bytes, 'ab'],
    [() => Readable.from(['a', 'b'], { objectMode: false }), bytes, 'ab'],
    [() => Readable.from([Buffer.from('a'), Buffer.from('b')]), bytes, 'ab'],
    [() => Readable.toWeb(Readable.from([Buffer.from('ab')])), bytes, 'ab'],
    [() => '<b>x</b>', 'text/html; charset=utf-8', '<b>x</b>'],
    [() => ({ a: 1 }), JSON_TYPE, '{"a":1}'],
    [() => 0, JSON_TYPE, '0'],
    [() => false, JSON_TYPE, 'false'],
    [() => ({ buffer: new ArrayBuffer(1) }), JSON_TYPE, '{"buffer":{}}'],
    [() => streamOf(['a', 'b']), JSON_TYPE, '["a","b"]'],
    [({ reply }) => reply.type('text/css') && 'a{}', 'text/css', 'a{}'],
    [({ reply }) => reply.type('text/plain') && streamOf(['a', 'b']), 'text/plain; charset=utf-8', 'ab'],
    [({ reply }) => reply.type('application/ld+json') && { a: 1 }, 'application/ld+json; charset=utf-8', '{"a":1}']
  ]
  app.get('/:index', (request, reply) => reply.respond(cases[request.params.index][0]))
  app.get('/plain', { writer: auto({ string: 'text/plain' }) }, () => '<b>')
  for (const [index, [source, type, body]] of cases.entries()) {
    const response = await request(app, `/${index}`)
    t.strictSame([response.headers['content-type'], response.body], [type, body], String(source))
  }
  t.equal((await request(app, '/plain')).headers['content-type'], 'text/plain; charset=utf-8')
})

t.test('auto({ types }) picks by class, nearest ancestor first', async (t) => {
  class Paper {}
  class Invoice extends Paper {}
  class Reminder extends Invoice {}
  const prepared = []
  const named = (name, mediaTypes) => ({ mediaTypes, prepare: () => { prepared.push(name) }, write: (_value, { mediaType, request }) => `${name} ${mediaType} ${request.method}` })
  const app = await createApp(t, { writer: auto({ types: [[Paper, named('paper')], [Invoice, named('invoice', ['application/pdf'])]] }) })
  const values = { paper: new Paper(), reminder: new Reminder(), other: { a: 1 } }
  app.get('/:kind', (request) => values[request.params.kind])

  t.hasStrict(await request(app, '/reminder'), { body: 'invoice application/pdf GET', headers: { 'content-type': 'application/pdf' } })
  t.equal((await request(app, '/paper')).body, 'paper undefined GET')
  t.equal((await request(app, '/other')).body, '{"a":1}')
  t.strictSame(prepared, ['paper', 'invoice'])
})

t.test('json() encodes a string, and text() sends one as it is', async (t) => {
  const app = await createApp(t)
  app.get('/json', { writer: json() }, () => '{"a":1}')
  app.get('/text', { writer: text('application/json') }, () => '{"a":1}')
  app.get('/bytes', { writer: text() }, () => Buffer.from('b'))
  app.get('/object', { writer: text() }, () => ({ secret: 1 }))
  t.equal((await request(app, '/json')).json(), '{"a":1}')
  t.equal((await request(app, '/text')).body, '{"a":1}')
  t.equal((await request(app, '/bytes')).body, 'b')
  t.match((await request(app, '/object')).json(), { code: 'FST_RESPOND_INVALID_VALUE', message: /GET \/object: the text writer needs a string.*an object/ })
})

t.test('a web Response is sent as it is', async (t) => {
  const app = await createApp(t, { writer: xml() })
  app.get('/', () => new Response('body', { status: 203, headers: [['x-a', '1'], ['set-cookie', 'a=1'], ['set-cookie', 'b=2']] }))
  app.get('/empty', () => Response.redirect('http://127.0.0.1/next', 307))
  app.get('/used', async () => {
    const response = new Response('body')
    await response.text()
    return response
  })
  const headers = { 'x-a': '1', 'content-type': 'text/plain;charset=UTF-8', 'set-cookie': ['a=1', 'b=2'] }
  t.hasStrict(await request(app, '/'), { status: 203, body: 'body', headers })
  t.hasStrict(await request(app, '/', { method: 'HEAD' }), { status: 203, body: '', headers })
  t.equal((await request(app, '/empty')).status, 307)
  t.equal((await request(app, '/used')).json().code, 'FST_RESPOND_INVALID_BODY')
})

t.test('the signal aborts when the client leaves, and only then', async (t) => {
  const app = await createApp(t)
  const signals = []
  const started = deferred()
  app.post('/done', (_request, reply) => reply.respond(({ signal }) => signals.push(signal) && sleep(40, 'done', { signal })))
  app.post('/left', (_request, reply) => reply.respond(({ signal }) => {
    started.resolve(signal)
    return sleep(60_000, null, { signal })
  }))
  const post = { method: 'POST', body: '{}', headers: { 'content-type': 'application/json' } }

  t.equal((await request(app, '/done', post)).body, 'done', 'reading the body of a POST is no abort')
  await abandon(app, '/left', () => started.promise, post)
  const signal = await started.promise
  await until(() => signal.aborted)
  await sleep(20)
  t.equal(signal.reason.code, 'FST_RESPOND_CLIENT_LEFT')
  t.notOk(signals[0].aborted)
  t.strictSame(app.problems(), [])
})

t.test('the signal aborts when the app closes, and the client gets a 503', async (t) => {
  const app = await createApp(t)
  const started = deferred()
  app.get('/', (_request, reply) => reply.respond(({ signal }) => started.resolve() ?? sleep(60_000, null, { signal })))
  const pending = request(app, '/', { headers: { connection: 'keep-alive' } })
  await started.promise
  await app.close()
  t.hasStrict((await pending).json(), { statusCode: 503, code: 'FST_RESPOND_CLOSING' })
})

const withHandlerTimeout = { skip: !('FST_ERR_HANDLER_TIMEOUT' in errorCodes) && 'this Fastify has no handlerTimeout' }

t.test('a handlerTimeout gives one 503, and the late value is dropped and closed', withHandlerTimeout, async (t) => {
  const app = await createApp(t)
  app.addHook('onSend', slowOnSend)
  const late = [Readable.from(['late']), Readable.from(['late'])]
  let signal
  app.get('/0', { handlerTimeout: 20 }, async (_request, reply) => {
    reply.respond((context) => (signal = context.signal) && sleep(25, late[0]), { download: 'late.txt' })
  })
  app.get('/1', { handlerTimeout: 20, writer: text() }, () => sleep(25, late[1]))
  for (const [index, stream] of late.entries()) {
    const closed = once(stream, 'close')
    t.match(await request(app, `/${index}`), { status: 503, body: /FST_ERR_HANDLER_TIMEOUT/, headers: { 'content-disposition': undefined } })
    await closed
  }
  t.ok(signal.aborted)
  t.equal(app.problems().length, 2, 'only the timeouts are logged')
})

t.test('the error handler and the not-found handler can respond too', async (t) => {
  const app = await createApp(t)
  app.setErrorHandler(async (error, _request, reply) => { reply.respond(sleep(5, { error: error.message }), { status: 418 }) })
  app.setNotFoundHandler((_request, reply) => reply.respond('nowhere', { status: 404 }))
  app.get('/', { writer: xml({ declaration: false }) }, () => { throw new Error('boom') })
  app.get('/gone', { writer: xml() }, async (_request, reply) => { reply.callNotFound() })
  t.hasStrict(await request(app, '/'), { status: 418, body: '<response><error>boom</error></response>' })
  t.hasStrict(await request(app, '/gone'), { status: 404, body: 'nowhere' })
  t.hasStrict(await request(app, '/unknown'), { status: 404, body: 'nowhere' })
})

t.test('a writer learns the request, the media type, and the schema of the status', async (t) => {
  const app = await createApp(t)
  const writer = { mediaTypes: ['text/a', 'text/b'], write: (_value, { mediaType, schema, signal, route }) => [mediaType, schema?.title, signal.aborted, route.url].join() }
  const response = { 200: { title: 'ok' }, '4XX': { content: { 'application/json': { schema: { title: 'refused' } } } } }
  app.get('/:status', { writer: [writer], schema: { response } }, (request, reply) => reply.code(request.params.status) && {})
  t.equal((await request(app, '/200', { headers: { accept: 'text/b' } })).body, 'text/b,ok,false,/:status')
  t.equal((await request(app, '/409')).body, 'text/a,refused,false,/:status')
  t.equal((await request(app, '/202')).body, 'text/a,,false,/:status')
})

t.test('a writer with mediaTypes replaces the type, and one without keeps it', async (t) => {
  const app = await createApp(t)
  const handler = (_request, reply) => reply.type('text/x-mine') && 'x'
  app.get('/with', { writer: text() }, handler)
  app.get('/without', { writer: { write: (value) => value } }, handler)
  app.get('/nothing', { writer: { write: () => undefined } }, handler)
  t.equal((await request(app, '/with')).headers['content-type'], 'text/plain; charset=utf-8')
  t.equal((await request(app, '/without')).headers['content-type'], 'text/x-mine')
  t.hasStrict(await request(app, '/nothing'), { status: 200, body: '' })
})

t.test('wrong options are a coded 500', async (t) => {
  const app = await createApp(t)
  const wrong = [[xml(), 'a writer'], [[xml()], 'an array'], [201, 'a number'], [{ statusCode: 202 }, '"statusCode"']]
  app.get('/:index', ({ params }, reply) => reply.respond({}, wrong[params.index][0]))
  for (const [index, [, found]] of wrong.entries()) t.match((await request(app, `/${index}`)).json(), { code: 'FST_RESPOND_INVALID_OPTION', message: `but got ${found}.` })
})

t.test('a sync handler that returns undefined is waited for only if it can see the reply', async (t) => {
  const app = await createApp(t, { writer: text() })
  const later = (_request, reply) => { setTimeout(() => reply.send('later'), 5) }
  app.get('/nothing', ({ query }) => query.absent)
  app.get('/rest', (...args) => later(...args))
  app.get('/arguments', function () { later(...arguments) })
  app.get('/bound', function (...args) { this.later(...args) }.bind({ later }))
  t.equal((await request(app, '/nothing')).status, 204)
  for (const path of ['/rest', '/arguments', '/bound']) t.equal((await request(app, path)).body, 'later', path)
})
