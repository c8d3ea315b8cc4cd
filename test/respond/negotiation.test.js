import compress from '@fastify/compress'
import cors from '@fastify/cors'
import { csv, json, problemDetails, template, xml } from 'fastify-respond'
import t from 'tap'
import { createApp, folder, httpError, request } from '../support/app.js'

const BROWSER = 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8'
const typeOf = ({ status, headers }) => status === 406 ? 406 : headers['content-type'].split(';')[0]

t.test('a list is negotiated, and Vary holds Accept once beside the names of CORS and compress', async (t) => {
  const app = await createApp(t)
  await app.register(cors, { origin: true })
  await app.register(compress, { threshold: 0 })
  app.get('/', { writer: [json(), xml()] }, () => ({ a: 1 }))

  const cases = [
    [undefined, 'application/json'],
    ['', 'application/json'],
    ['*/*', 'application/json'],
    [';;;, nonsense/', 'application/json'],
    ['application/xml;q=high', 'application/json'],
    [BROWSER, 'application/json'],
    ['text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2', 'application/json'],
    ['application/json;q=0, */*', 'application/xml'],
    ['text/html, application/json;q=0, */*', 'application/xml'],
    ['application/json;charset=utf-8', 'application/json'],
    ['text/xml', 'text/xml'],
    ['APPLICATION/XML', 'application/xml'],
    ['text/*', 'text/xml'],
    ['text/xml, application/xml, application/json', 'application/json'],
    ['text/xml, application/xml', 'application/xml'],
    ['application/xml, */*', 'application/xml'],
    ['application/json;q=0.5, application/xml;q=0.6', 'application/xml'],
    ['image/png;a="x,application/json"', 406],
    [`${'image/png,'.repeat(60)}text/xml`, 'text/xml'],
    ['*/*;q=0', 406],
    ['text/html', 406]
  ]
  // Twice, because the second answer comes from the cache.
  for (const [accept, expected] of [...cases, ...cases]) {
    const response = await request(app, '/', { headers: { origin: 'http://127.0.0.1', 'accept-encoding': 'gzip', ...accept === undefined ? {} : { accept } } })
    t.equal(typeOf(response), expected, `Accept: ${accept}`)
    t.strictSame(response.headers.vary.toLowerCase().split(/, */).sort(), ['accept', 'accept-encoding', 'origin'])
  }
})

t.test('a browser gets HTML when a template is offered too', async (t) => {
  const app = await createApp(t, { views: { root: folder(t, { 'a.eta': 'page' }) } })
  app.get('/', { writer: [json(), xml(), template('a')] }, () => ({}))
  t.equal((await request(app, '/', { headers: { accept: BROWSER } })).body, 'page')
})

t.test('no match is a 406 that names the offers, and the handler never runs', async (t) => {
  const app = await createApp(t)
  app.post('/route', { writer: [json(), xml()] }, () => t.fail('the handler ran'))
  app.post('/call', (_request, reply) => reply.respond(() => t.fail('the source ran'), { writer: [json(), xml()] }))
  for (const path of ['/route', '/call']) {
    const response = await request(app, path, { method: 'POST', headers: { accept: 'image/png' } })
    t.match(response.json(), { statusCode: 406, code: 'FST_RESPOND_NOT_ACCEPTABLE', message: /application\/json, application\/xml, text\/xml/ })
    t.equal(response.headers.vary, 'Accept')
  }
})

t.test('Vary is merged with the handler\'s, whoever sends', async (t) => {
  const app = await createApp(t, { writer: [json(), xml()] })
  app.get('/', (request, reply) => reply.header('vary', request.query.vary) && null)
  app.get('/own', (_request, reply) => reply.code(304).send())
  for (const [given, sent] of [['Cookie', 'Cookie, Accept'], ['accept', 'accept'], ['*', '*']]) t.equal((await request(app, `/?vary=${given}`)).headers.vary, sent)
  t.equal((await request(app, '/own')).headers.vary, 'Accept')
})

t.test('formatParam beats Accept, and is off by default', async (t) => {
  const options = { writer: [json(), csv()], schema: { querystring: { type: 'object', properties: {}, additionalProperties: false } } }
  const headers = { accept: 'application/json' }
  const app = await createApp(t, { formatParam: 'format' })
  app.get('/', options, () => [])
  app.get('/single', { writer: json() }, () => [])
  t.equal(typeOf(await request(app, '/?a=1&format=csv', { headers })), 'text/csv')
  t.equal(typeOf(await request(app, '/?format=', { headers })), 'application/json')
  t.match((await request(app, '/?format=pdf')).json(), { statusCode: 406, message: /format: json, csv/ })
  t.equal(typeOf(await request(app, '/single?format=pdf')), 'application/json')

  const off = await createApp(t)
  off.get('/', options, () => [])
  t.equal(typeOf(await request(off, '/?format=csv', { headers })), 'application/json')
})

t.test('the Vary of a Response or of an error is merged with that of CORS', async (t) => {
  const app = await createApp(t, { writer: [json(), xml()] })
  await app.register(cors, { origin: true })
  const headers = { Vary: 'Cookie, origin' }
  app.get('/response', () => new Response('a', { headers }))
  app.get('/error', { errorHandler: problemDetails() }, () => Object.assign(httpError(409), { headers }))
  for (const path of ['/response', '/error']) {
    const { vary } = (await request(app, path, { headers: { origin: 'http://127.0.0.1' } })).headers
    t.strictSame(vary.split(', ').sort(), ['Accept', 'Cookie', 'Origin'], path)
  }
})

t.test('a client that ranks a format above HTML is no browser, and a parameter that no offer has is ignored', async (t) => {
  const app = await createApp(t)
  const writer = [json(), csv(), json({ mediaType: 'application/vnd.shop+json; version=1' }), json({ mediaType: 'application/vnd.api+json' })]
  app.get('/', { writer }, () => [{ a: 1 }])
  const cases = [
    ['text/csv, text/html;q=0, */*;q=0.1', 'text/csv'],
    ['text/csv, text/html;q=0.9, */*;q=0.1', 'text/csv'],
    ['text/csv, text/html, */*;q=0.1', 'text/csv'],
    ['text/csv;q=0.9, text/html, */*;q=0.1', 'application/json'],
    ['text/csv;header=present', 'text/csv'],
    ['text/csv; charset=UTF-8; Header="pre;sent"; q=0.9, application/json;q=0.5', 'text/csv'],
    ['application/json;odata.metadata=minimal', 'application/json'],
    ['text/csv;header=absent;q=0, text/*', 'text/csv'],
    ['text/csv;header=absent, text/csv;q=0.1, application/json;q=0.5', 'application/json'],
    ['text/csv;charset=utf-16', 406],
    ['application/vnd.shop+json;version=1;pretty=true', 'application/vnd.shop+json'],
    ['application/vnd.shop+json;version=2', 406],
    ['application/vnd.api+json;ext="https://jsonapi.org/ext/atomic"', 406]
  ]
  for (const [accept, expected] of cases) t.equal(typeOf(await request(app, '/', { headers: { accept } })), expected, accept)
})
