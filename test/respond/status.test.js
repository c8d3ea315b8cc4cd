import t from 'tap'
import { createApp, request, sleep } from '../support/app.js'

async function answer (t, method, handler, pluginOptions) {
  const app = await createApp(t, pluginOptions)
  app.route({ method, url: '/', handler: (_request, reply) => handler(reply) })
  return request(app, '/', { method })
}

t.test('the first rule that matches decides the status', async (t) => {
  const byVerb = { createdOn: ['POST', 'PUT', 'PATCH'] }
  const cases = [
    [202, 'POST', (reply) => reply.code(203).respond({}, { status: 202, location: '/a' })],
    [200, 'POST', (reply) => reply.respond(null, { status: 200, location: '/a' })],
    [202, 'POST', (reply) => reply.respond(sleep(5).then(() => reply.code(202) && {}), { location: '/a' })],
    [201, 'PUT', (reply) => reply.respond({}, { location: '/a' })],
    [201, 'PATCH', (reply) => reply.header('location', '/a').respond({})],
    [201, 'POST', (reply) => reply.respond(null, { location: '/a' })],
    [200, 'GET', (reply) => reply.respond({}, { location: '/a' })],
    [204, 'POST', (reply) => reply.respond(undefined), byVerb],
    [201, 'POST', (reply) => reply.respond({}), byVerb],
    [200, 'DELETE', (reply) => reply.respond({}), byVerb],
    [200, 'POST', (reply) => reply.respond({})]
  ]
  for (const [status, method, handler, options] of cases) t.equal((await answer(t, method, handler, options)).status, status, `${method} ${handler}`)
})

t.test('Location is percent-encoded once', async (t) => {
  for (const name of ['Łódź 1', '%C5%81%C3%B3d%C5%BA%201']) {
    t.hasStrict(await answer(t, 'POST', (reply) => reply.respond({ name }, { location: (p) => '/p/' + p.name })), { status: 201, headers: { location: '/p/%C5%81%C3%B3d%C5%BA%201' } })
  }
  t.equal((await answer(t, 'POST', (reply) => reply.respond({}, { location: '/a\r\nx: 1' }))).headers.location, '/a%0D%0Ax:%201')
  t.equal((await answer(t, 'POST', (reply) => reply.respond({}, { location: () => 7 }))).json().code, 'FST_RESPOND_INVALID_OPTION')
})

t.test('null under a set status is an empty response of that status', async (t) => {
  t.match(await answer(t, 'GET', (reply) => reply.code(404).respond(null)), { status: 404, body: /^$/, headers: { 'content-type': undefined } })
})

t.test('204 and 304 have no body, and the writer does not run', async (t) => {
  const writer = { mediaTypes: ['text/plain'], write: () => t.fail('the writer ran') }
  for (const status of [204, 304]) {
    t.match(await answer(t, 'GET', (reply) => reply.type('text/plain').respond({ a: 1 }, { status, writer })), { status, body: /^$/, headers: { 'content-type': undefined } })
  }
})
