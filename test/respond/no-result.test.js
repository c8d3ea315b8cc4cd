import { once } from 'node:events'
import respond, { json } from 'fastify-respond'
import t from 'tap'
import { abandon, bareApp, createApp, request, until } from '../support/app.js'

// From text, so that no tool on the way rewrites the source that is under test.
const compile = (source) => (0, eval)(`(${source})`) // eslint-disable-line no-eval
const later = (reply) => { setTimeout(() => reply.send('later'), 20) }

t.test('a sync handler that cannot see the reply and returns nothing is a 204', async (t) => {
  class Notes {
    #count = 0
    add (_request) { this.#count++ }
    arrow = (request) => { this.#count += [...request.url, import.meta.url].length }
  }
  const notes = new Notes()
  const handlers = [
    compile('request=>{globalThis.seen={...request.body}}'),
    compile('function (request) { /* no arguments, ...really */ }'),
    compile("function (request) { request.arguments = { arguments: 'arguments' } }"),
    compile('function (request) { [1].forEach(function () { return arguments }) }'),
    compile('({ params: { ...rest } }) => {}'),
    compile('{ handle (request) { [...request.url].join("[native code]") } }').handle,
    notes.add.bind(notes),
    notes.arrow
  ]
  const app = await createApp(t, { writer: json() })
  for (const [index, handler] of handlers.entries()) {
    app.get(`/${index}`, handler)
    app.get(`/wrapped/${index}`, { handlerFactory: (inner) => (request, reply) => inner(request, reply) }, handler)
    app.get(`/rest/${index}`, { handlerFactory: (inner) => function (...args) { return inner.apply(this, args) } }, handler)
  }
  for (const [index, handler] of handlers.entries()) {
    const statuses = []
    for (const prefix of ['', '', '/wrapped', '/rest']) statuses.push((await request(app, `${prefix}/${index}`)).status)
    t.strictSame(statuses, [204, 204, 204, 204], String(handler))
  }
})

t.test('a handler or a wrapper that may answer later is waited for', async (t) => {
  const app = await createApp(t, { writer: json() })
  const routes = [
    [(_request, reply = undefined) => later(reply)],
    [(_request, ...rest) => later(rest[0])],
    [function (_request) { later((() => arguments[1])()) }],
    [function (...args) { later(args[1]) }.bind(null)], // eslint-disable-line no-extra-bind
    [(_request, reply) => later(reply), (inner) => (request, reply) => inner(request, reply)],
    [() => {}, (inner) => (request, reply) => { inner(request, reply); later(reply) }],
    [() => 'later', (inner) => (request, reply) => later(reply, inner(request, reply))],
    [() => {}, () => (_request, reply) => later(reply)]
  ]
  for (const [index, [handler, handlerFactory]] of routes.entries()) app.get(`/${index}`, { handlerFactory }, handler)
  for (const [index, route] of routes.entries()) t.equal((await request(app, `/${index}`)).body, 'later', String(route))
  t.strictSame(app.problems(), [])
})

t.test('a wait that nothing ends is warned of once a route, even when the client has given up', async (t) => {
  const app = bareApp(t)
  app.addHook('onRoute', (route) => {
    const { handler } = route
    route.handler = function traced () { return handler.apply(this, arguments) }
  })
  await app.register(respond, { writer: json() })
  app.get('/answers', (_request, reply) => later(reply))
  app.get('/silent', () => {})
  await request(app, '/answers')
  for (let count = 0; count < 2; count++) await abandon(app, '/silent', () => once(app.server, 'request'))

  await until(() => app.problems().length > 0)
  await request(app, '/answers')
  t.match(app.problems(), [{ code: 'FST_RESPOND_NO_ANSWER', msg: /^GET \/silent: .* 5 s.*Return null/ }])
  t.equal(app.problems().length, 1)
})
