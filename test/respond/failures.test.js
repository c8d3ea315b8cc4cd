import cors from '@fastify/cors'
import { codec, json, text, xml } from 'fastify-respond'
import t from 'tap'
import { createApp, deferred, httpError, request, sleep, slowOnSend } from '../support/app.js'

const boom = () => { throw new Error('boom') }
const required = { response: { '2xx': { type: 'object', required: ['id'], properties: { id: { type: 'integer' } } } } }

const failures = {
  'a throw': [{}, boom, {}],
  'a rejection': [{}, async () => boom(), {}],
  'a returned Error': [{}, new Error('boom'), {}],
  'a rejection with no Error': [{}, () => Promise.reject(undefined), {}], // eslint-disable-line prefer-promise-reject-errors
  'a writer that throws': [{}, {}, { writer: { write: boom } }],
  'a writer that rejects': [{}, {}, { writer: { write: async () => boom() } }],
  'a writer that gives no body': [{}, {}, { writer: { write: () => ({ secret: 1 }) } }],
  'an encoder that throws a string': [{}, {}, { writer: codec({ mediaTypes: ['a/b'], encode: () => { throw 'boom' } }) }], // eslint-disable-line no-throw-literal
  'an encoder that is async': [{}, {}, { writer: codec({ mediaTypes: ['a/b'], encode: async () => boom() }) }],
  'a value that the schema refuses, as JSON': [{ schema: required }, {}, { writer: json() }],
  'a value that the schema refuses, as XML': [{ schema: required }, {}, { writer: xml() }],
  'a preSerialization hook that throws': [{ preSerialization: async (_request, reply, payload) => reply.statusCode < 400 ? boom() : payload }, {}, { writer: xml() }],
  'a stream that fails at once': [{}, async function * () { boom() }, { writer: text() }],
  'a writer that was not called': [{}, {}, { writer: xml }],
  'a status that is none': [{}, {}, { status: 99 }]
}

for (const [name, [routeOptions, source, options]] of Object.entries(failures)) {
  t.test(`${name} reaches the error handler once, without the headers of the success`, async (t) => {
    const app = await createApp(t)
    await app.register(cors)
    let handled = 0
    app.addHook('onError', () => sleep(5))
    app.addHook('onSend', slowOnSend)
    app.setErrorHandler(async (error, _request, reply) => {
      handled++
      await sleep(10)
      return reply.code(500).send({ isError: error instanceof Error })
    })
    app.post('/', routeOptions, async (_request, reply) => {
      reply.headers({ 'cache-control': 'max-age=3600', etag: '"1"', 'x-mine': 'kept' }).respond(source, { download: 'a.pdf', location: '/a', ...options })
    })

    const response = await request(app, '/', { method: 'POST', headers: { origin: 'http://127.0.0.1' } })
    t.hasStrict(response, { status: 500, body: '{"isError":true}', headers: { 'content-type': 'application/json; charset=utf-8', 'access-control-allow-origin': '*', 'x-mine': 'kept' } })
    t.strictSame(['content-disposition', 'cache-control', 'etag', 'location'].filter((header) => header in response.headers), [])
    t.equal(handled, 1)
  })
}

t.test('the status of a failure is the error\'s, never the success\'s', async (t) => {
  const app = await createApp(t, { writer: json() })
  app.get('/plain-object', (_request, reply) => reply.respond(Promise.reject({ statusCode: 404, code: 'X', message: 'gone' }))) // eslint-disable-line prefer-promise-reject-errors
  app.get('/set-before-throw', (_request, reply) => reply.code(409) && boom())
  app.get('/page-of-404-fails', { writer: { write: boom } }, (_request, reply) => reply.code(404) && {})
  app.get('/returned', async () => httpError(410))
  app.get('/undefined', async () => { throw undefined }) // eslint-disable-line no-throw-literal
  t.hasStrict((await request(app, '/plain-object')).json(), { statusCode: 404, code: 'X', message: 'gone' })
  t.equal((await request(app, '/set-before-throw')).status, 409)
  t.equal((await request(app, '/page-of-404-fails')).status, 500)
  t.equal((await request(app, '/returned')).status, 410)
  t.equal((await request(app, '/undefined')).status, 500)
})

t.test('no-store outlives a failure', async (t) => {
  const app = await createApp(t, { writer: json() })
  app.get('/', (_request, reply) => reply.header('cache-control', 'no-store') && boom())
  t.equal((await request(app, '/')).headers['cache-control'], 'no-store')
})

t.test('an error handler may redirect, or send nothing', async (t) => {
  const app = await createApp(t, { writer: { write: boom } })
  app.post('/redirect', { errorHandler: (_error, _request, reply) => reply.redirect('/sorry') }, (_request, reply) => reply.respond({}, { location: '/a' }))
  app.get('/empty', { errorHandler: async (_error, _request, reply) => { reply.code(502) } }, async () => ({}))
  t.hasStrict(await request(app, '/redirect', { method: 'POST' }), { status: 302, headers: { location: '/sorry' } })
  t.hasStrict(await request(app, '/empty'), { status: 502, body: '' })
})

t.test('a header that Node refuses ends in a 500', async (t) => {
  const app = await createApp(t, { writer: text() })
  app.get('/whole', (_request, reply) => reply.header('x-name', 'Łódź\n') && sleep(1, 'x'))
  app.get('/streamed', (_request, reply) => reply.header('x-name', 'Łódź\n') && ['x'].values())
  t.equal((await request(app, '/whole')).status, 500)
  t.equal((await request(app, '/streamed')).status, 500)
})

t.test('a writer that writes by itself and then throws does not leave the client waiting', async (t) => {
  const app = await createApp(t)
  app.get('/', { writer: { write: (_value, { reply }) => reply.raw.write('half') && boom() } }, () => ({}))
  await t.rejects(request(app, '/'), { code: 'ECONNRESET' })
  t.match(app.problems(), [{ err: { message: 'boom' } }])
})

t.test('a failure is never a success, though the handler resolves to nothing while it is being answered', async (t) => {
  const app = await createApp(t)
  const inFlight = deferred()
  const handler = (gate) => async (_request, reply) => {
    reply.respond(Promise.reject(httpError(409)))
    await gate.promise
  }
  const pause = (gate) => { gate.resolve(); return sleep(10) }
  const inErrorHandler = deferred()
  app.get('/hook', { onSend: (_request, _reply, payload) => pause(inFlight).then(() => payload) }, handler(inFlight))
  app.get('/slow', { errorHandler: () => pause(inErrorHandler) }, handler(inErrorHandler))
  t.match(await request(app, '/hook'), { status: 409, body: /refused/ })
  t.equal((await request(app, '/slow')).status, 409)
})

t.test("the body of Fastify's own error handler is not overtaken by an empty one", async (t) => {
  const app = await createApp(t)
  const inHook = deferred()
  const payloads = []
  async function onSend (_request, _reply, payload) {
    payloads.push(payload)
    inHook.resolve()
    if (payload !== undefined) await sleep(10)
  }
  app.get('/', { onSend }, async (_request, reply) => {
    reply.respond(Promise.reject(httpError(409)))
    await inHook.promise
  })
  t.match(await request(app, '/'), { status: 409, body: /refused/ })
  t.equal(payloads.length, 1)
})

t.test('an error passed on to an error handler that sets a type and sends nothing is still answered', async (t) => {
  const app = await createApp(t)
  app.setErrorHandler(async (_error, _request, reply) => { reply.code(409).type('text/plain') })
  app.get('/', { errorHandler: (error, _request, reply) => { reply.send(error) } }, (_request, reply) => { reply.respond(Promise.reject(httpError(409))) })
  t.match(await request(app, '/'), { status: 409, body: /^$/ })
})

t.test('a thenable that rejects reaches the error handler', async (t) => {
  const app = await createApp(t)
  app.get('/', { writer: { write: String } }, () => ({ then (_resolve, reject) { setTimeout(reject, 1, httpError(409)) } }))
  t.equal((await request(app, '/')).status, 409)
})

t.test('a rejection with an object that cannot be read or made a string is a 500', async (t) => {
  const app = await createApp(t, { writer: json() })
  const thrown = [
    { message: Object.create(null) }, { code: Object.create(null) }, { message: Symbol('a'), code: Symbol('b') },
    { get message () { return boom() } }, { get statusCode () { return boom() } }, Object.create(null)
  ]
  app.get('/:index', ({ params }, reply) => reply.respond(Promise.reject(thrown[params.index])))
  for (const index of thrown.keys()) {
    t.hasStrict((await request(app, `/${index}`)).json(), { statusCode: 500, code: 'FST_RESPOND_NON_ERROR_THROWN' })
  }
})

t.test('a status set before a throw stands, whatever is thrown', async (t) => {
  const app = await createApp(t, { writer: [json(), xml()] })
  const thrown = [{ message: 'x' }, 'x', new Error('x')]
  const fail = ({ params }, reply) => { reply.code(404); throw thrown[params.index] }
  app.get('/sync/:index', fail)
  app.get('/async/:index', async (request, reply) => fail(request, reply))
  app.get('/source/:index', (request, reply) => reply.respond(async () => fail(request, reply)))
  for (const style of ['sync', 'async', 'source']) {
    for (const index of thrown.keys()) t.equal((await request(app, `/${style}/${index}`)).status, 404, `${style} ${index}`)
  }
})
