import { Readable } from 'node:stream'
import swagger from '@fastify/swagger'
import { json, redirect } from 'fastify-respond'
import t from 'tap'
import { BROWSER, createApp, request, requestHttp2, slowOnSend, until } from '../support/app.js'

const FORM = { method: 'POST', headers: BROWSER }
const Order = { type: 'object', properties: { id: { type: 'integer' } } }
const outcome = async (...args) => request(...args).then(({ status, headers, body }) => [status, headers.location, body])

t.test("one route gives a program its JSON, and a browser's form a 303", async (t) => {
  const app = await createApp(t, { createdOn: ['POST'], formatParam: 'format' })
  await app.register(swagger, { openapi: {} })
  const writer = [json(), redirect((order) => `/orders/${order.slug}`)]
  app.post('/', { schema: { response: { 201: Order } }, writer }, () => ({ id: 7, slug: 'crème 7' }))
  t.strictSame(await outcome(app, '/', { method: 'POST' }), [201, undefined, '{"id":7}'])
  t.strictSame(await outcome(app, '/', FORM), [303, '/orders/cr%C3%A8me%207', ''])
  t.equal((await request(app, '/?format=html', { method: 'POST' })).status, 303)
  t.equal((await request(app, '/', FORM)).headers.vary, 'Accept')
  t.strictSame(Object.keys(app.swagger().paths['/'].post.responses), ['201', '303'])
})

t.test('the target is the Location, unless one is given; it is encoded once', async (t) => {
  const app = await createApp(t)
  const handler = (_request, reply) => reply.respond({ id: 7 }, { location: '/orders/a%20b c' })
  app.post('/location', { writer: [json(), redirect()] }, handler)
  app.post('/fixed', { writer: [json(), redirect('/thanks?a=1#top')] }, handler)
  app.post('/later', { writer: redirect(async ({ id }) => `/orders/${id}`) }, handler)
  app.post('/missing', { writer: redirect() }, () => ({}))
  t.strictSame(await outcome(app, '/location', { method: 'POST' }), [201, '/orders/a%20b%20c', '{"id":7}'])
  t.strictSame(await outcome(app, '/location', FORM), [303, '/orders/a%20b%20c', ''])
  t.strictSame(await outcome(app, '/fixed', FORM), [303, '/thanks?a=1#top', ''])
  t.strictSame(await outcome(app, '/later', FORM), [303, '/orders/7', ''])
  t.match((await request(app, '/missing', FORM)).json(), { code: 'FST_RESPOND_REDIRECT_URL', message: /^POST \/missing: .* is missing/ })
})

t.test('a browser moves on where a program gets a 204', async (t) => {
  const app = await createApp(t)
  app.post('/nothing', { writer: [json(), redirect('/')] }, async () => {})
  app.post('/status', { writer: [json(), redirect(({ id }) => `/${id}`)] }, (_request, reply) => reply.code(204) && { id: 7 })
  app.post('/no-value', { writer: [json(), redirect(({ id }) => `/${id}`)] }, () => null)
  t.strictSame(await outcome(app, '/nothing', FORM), [303, '/', ''])
  t.strictSame(await outcome(app, '/status', FORM), [303, '/7', ''])
  t.strictSame(await outcome(app, '/no-value', FORM), [204, undefined, ''], 'a function is never called without a value')
  for (const path of ['/nothing', '/status']) t.equal((await request(app, path, { method: 'POST' })).status, 204)
})

t.test("the writer's status wins, then the handler's; an error status is never a redirect", async (t) => {
  const app = await createApp(t)
  const handler = ({ params, query }, reply) => reply.code(Number(params.status)) && (query.empty ? null : { id: 7, secret: 1 })
  app.post('/given/:status', { writer: redirect('/', { status: 308 }) }, handler)
  app.post('/:status', { schema: { response: { '4xx': Order } }, writer: redirect('/') }, handler)
  t.strictSame(await outcome(app, '/given/302', FORM), [308, '/', ''])
  t.strictSame(await outcome(app, '/302', FORM), [302, '/', ''])
  t.strictSame(await outcome(app, '/202', FORM), [303, '/', ''])
  t.strictSame(await outcome(app, '/422', FORM), [422, undefined, '{"id":7}'])
  t.strictSame(await outcome(app, '/422?empty=1', FORM), [422, undefined, ''])
  t.match((await request(app, '/422', FORM)).headers['content-type'], /^application\/json/)
})

t.test('a target that would leave the site is a coded error, however it is spelled', async (t) => {
  const app = await createApp(t)
  app.get('/local', { writer: redirect(({ to }) => to) }, ({ query }) => query)
  app.get('/allowing', { writer: redirect(({ to }) => to, { allow: ['https://pay.example'] }) }, ({ query }) => query)
  app.get('/header', { writer: redirect() }, ({ query }, reply) => reply.header('location', query.to) && {})
  const ask = (path, to) => request(app, `${path}?${new URLSearchParams({ to })}`)
  const leaving = [
    '//other.example', '/\\other.example', '\\\\other.example', '/\t/other.example', '/\n/other.example', '/\r\\other.example',
    ' //other.example', 'https://other.example', 'https:other.example', 'HTTPS://other.example', 'javascript:alert(1)', '',
    'https://pay.example@other.example', 'https://pay.example.other.example', 'http://pay.example', 'https://pay.example:444'
  ]
  for (const to of leaving) {
    for (const path of ['/local', '/allowing']) {
      const { status, headers, body } = await ask(path, to)
      t.strictSame([status, headers.location, JSON.parse(body).code], [500, undefined, 'FST_RESPOND_REDIRECT_URL'], JSON.stringify(to))
      t.notMatch(body, 'other.example')
    }
    const { location = '/' } = (await ask('/header', to)).headers
    t.equal(new URL(location, 'https://shop.example').origin, 'https://shop.example', 'nor by way of the Location')
  }
  t.equal((await ask('/allowing', 'https://PAY.example:443/a b')).headers.location, 'https://pay.example/a%20b')
  t.equal((await ask('/local', 'https://pay.example/')).status, 500)
  t.equal((await ask('/local', '/.//other.example')).headers.location, '/.//other.example', 'a path is never tidied into a host')
})

t.test('a target that fails is a 500, and a stream that nobody reads is closed', async (t) => {
  const app = await createApp(t)
  const stream = Readable.from([1])
  app.get('/stream', { writer: redirect('/') }, () => stream)
  app.get('/rejects', { writer: redirect(async () => { throw new Error('no target') }) }, () => ({}))
  app.get('/number', { writer: redirect(({ id }) => id) }, () => ({ id: 7 }))
  t.equal((await request(app, '/stream')).status, 303)
  await until(() => stream.destroyed)
  t.match((await request(app, '/rejects')).json(), { statusCode: 500, message: 'no target' })
  t.match((await request(app, '/number')).json().message, /must be a string or a URL, but is a number/)
})

t.test('HEAD, HTTP/2 and an async onSend hook change nothing', async (t) => {
  const app = await createApp(t, {}, { http2: true })
  app.get('/', { writer: redirect('/next'), onSend: slowOnSend }, async () => ({}))
  for (const method of ['GET', 'HEAD']) {
    t.hasStrict(await requestHttp2(app, '/', { ':method': method }), { status: 303, headers: { location: '/next' }, body: '' })
  }
  t.strictSame(app.problems(), [])
})

t.test('a wrong target or option fails at once', async (t) => {
  t.throws(() => redirect('https://other.example'), { code: 'FST_RESPOND_REDIRECT_URL', message: /"allow" does not list/ })
  t.throws(() => redirect('thanks'), { message: /a single slash/ })
  t.throws(() => redirect({ status: 302 }), { message: /options come second/ })
  t.throws(() => redirect('/', { status: 200 }), { message: /"status" must be one of 301/ })
  t.throws(() => redirect('/', { allow: ['pay.example'] }), { message: /^redirect\(\): "allow" must list origins/ })
  t.ok(redirect(new URL('https://pay.example/start'), { allow: ['https://pay.example'] }))
})
