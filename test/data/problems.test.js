import { csv, errors, json, Problem, problemDetails, xml } from 'fastify-respond'
import t from 'tap'
import { bareApp, createApp, httpError, request } from '../support/app.js'
import { parseXml, textsOf } from '../support/xml.js'

const JSON_PROBLEM = 'application/problem+json; charset=utf-8'
const XML_PROBLEM = 'application/problem+xml; charset=utf-8'
const post = (body, accept = '*/*') => ({ method: 'POST', body, headers: { 'content-type': 'application/json', accept } })

async function appWithProblems (t, options) {
  return (await createApp(t, { writer: [json(), xml()] })).setErrorHandler(problemDetails(options))
}

t.test('a malformed body is a 400 in the format that Accept asks for', async (t) => {
  const app = await appWithProblems(t)
  app.post('/', () => ({}))
  const { status, headers, body } = await request(app, '/', post('{', 'application/xml'))
  t.hasStrict({ status, headers }, { status: 400, headers: { 'content-type': XML_PROBLEM, vary: 'Accept' } })
  t.hasStrict(parseXml(body), { name: 'problem', uri: 'urn:ietf:rfc:7807' })
  t.hasStrict(textsOf(parseXml(body)), { type: 'about:blank', title: 'Bad Request', status: '400' })
})

t.test('a problem is JSON when Accept fits neither form, and never a 406', async (t) => {
  const app = await appWithProblems(t)
  app.get('/', { writer: csv({ download: true }) }, () => { throw httpError(404, 'No such export') })
  for (const accept of ['text/csv', 'text/html,application/xml;q=0.9,*/*;q=0.8', 'nonsense']) {
    const response = await request(app, '/', { headers: { accept } })
    t.hasStrict(response, { status: 404, headers: { 'content-type': JSON_PROBLEM } }, accept)
    t.strictSame(response.json(), { type: 'about:blank', title: 'Not Found', status: 404, detail: 'No such export' })
  }
})

t.test('a validation failure lists each field', async (t) => {
  const app = bareApp(t, { ajv: { customOptions: { allErrors: true } } })
  const body = { type: 'object', required: ['a/b'], properties: { age: { type: 'integer' } } }
  app.post('/', { schema: { body }, errorHandler: problemDetails() }, () => ({}))
  t.strictSame((await request(app, '/', post('{"age":"x"}'))).json().errors, [
    { in: 'body', pointer: '#/a~1b', detail: "must have required property 'a/b'" },
    { in: 'body', pointer: '#/age', detail: 'must be integer' }
  ])
  const listed = parseXml((await request(app, '/', post('{"age":"x"}', 'application/problem+xml'))).body).children.find(({ name }) => name === 'errors')
  t.strictSame(listed.children.map((member) => [member.name, textsOf(member).pointer]), [['i', '#/a~1b'], ['i', '#/age']])
})

t.test('a 5xx shows no internal message, and is logged', async (t) => {
  const app = await appWithProblems(t)
  app.get('/', () => { throw Object.assign(new Error('password=1'), { code: 'ECONNREFUSED', headers: { 'set-cookie': 'upstream=1' } }) })
  const response = await request(app, '/')
  t.strictSame(response.json(), { type: 'about:blank', title: 'Internal Server Error', status: 500 })
  t.equal(response.headers['set-cookie'], undefined)
  t.match(app.problems(), { length: 1, 0: { level: 50, err: { message: 'password=1' } } })
})

t.test('a Problem shows its members, whatever the response schema says, but not its cause', async (t) => {
  const app = await appWithProblems(t)
  const init = { status: 409, type: 'https://shop.example/sold-out', title: 'Sold out', detail: 'None left', skus: ['a'] }
  app.get('/', { schema: { response: { 409: Problem.schema, '4xx': { type: 'object' } } } }, () => { throw new Problem({ ...init, cause: new Error('secret') }) })
  t.strictSame((await request(app, '/')).json(), init)
  t.throws(() => new Problem({ status: 200 }), errors.FST_RESPOND_INVALID_OPTION)
})

t.test("map turns the app's own errors into problems", async (t) => {
  class Locked extends Error {}
  const app = await appWithProblems(t, {
    map (error, request) {
      if (request.url === '/broken') throw new Error('secret')
      if (error instanceof Locked) return request.url === '/init' ? { status: 423 } : new Problem({ status: 423, until: 'noon' })
    }
  })
  for (const path of ['/init', '/problem', '/broken']) app.get(path, () => { throw new Locked('secret') })
  app.get('/other', () => { throw Object.assign(httpError(429), { headers: { 'retry-after': '3' } }) })
  t.strictSame((await request(app, '/init')).json(), { type: 'about:blank', title: 'Locked', status: 423 })
  t.hasStrict((await request(app, '/problem')).json(), { status: 423, until: 'noon' })
  t.hasStrict(await request(app, '/other'), { status: 429, headers: { 'retry-after': '3' } })
  t.strictSame((await request(app, '/broken')).json(), { type: 'about:blank', title: 'Internal Server Error', status: 500 })
})

t.test("a Problem keeps its status under Fastify's own error handler", async (t) => {
  const app = await createApp(t)
  app.get('/', { schema: { response: { 409: Problem.schema } } }, () => { throw new Problem({ status: 409, sku: 'a' }) })
  t.hasStrict((await request(app, '/')).json(), { status: 409, title: 'Conflict', sku: 'a' })
})

t.test('a pointer is a URI fragment', async (t) => {
  const app = bareApp(t, { ajv: { customOptions: { allErrors: true } } })
  const body = { type: 'object', required: ['größe #1'], additionalProperties: { type: 'integer' } }
  app.post('/', { schema: { body }, errorHandler: problemDetails() }, () => ({}))
  const { errors } = (await request(app, '/', post('{"a b":"x","5%/~":"x","\\ud800":"x"}'))).json()
  t.strictSame(errors.map(({ pointer }) => pointer), ['#/gr%C3%B6%C3%9Fe%20%231', '#/a%20b', '#/5%25~1~0', '#/%EF%BF%BD'])
})

t.test('problemDetails, set as the error handler without being called, says so', async (t) => {
  const app = await createApp(t)
  app.setErrorHandler(problemDetails)
  app.get('/', async () => { throw new Error('planned') })
  t.match((await app.inject('/')).json(), { code: 'FST_RESPOND_INVALID_OPTION', message: /Call it/ })
})
