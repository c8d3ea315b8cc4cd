import { codec, csv, file, formRedirect, json, ndjson, Problem, problemDetails, sse, template, text } from 'fastify-respond'
import { jsonSchemaTransform, jsonSchemaTransformObject, serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import YAML from 'yaml'
import { z } from 'zod'
import { folder, request } from '../support/app.js'
import { bodiesOf, documentedApp, validDocument } from '../support/openapi.js'

const root = folder(t, { 'page.eta': 'page' })
const Thing = { type: 'object', properties: { id: { type: 'integer' } } }
const Things = { type: 'array', items: Thing }
const STRING = { type: 'string' }
const BINARY = { type: 'string', format: 'binary' }
const PROBLEM_TYPES = ['application/problem+json', 'application/problem+xml']
const ok = (schema) => ({ response: { 200: schema } })
const handler = () => ({ id: 1, secret: 2 })
const encoded = (type) => codec({ mediaTypes: [type], encode: String })
const statusesOf = (document, path, method = 'get') => Object.keys(document.paths[path][method].responses)

for (const order of ['before', 'after']) {
  for (const openapi of ['3.0.3', '3.1.0']) {
    t.test(`data is its schema, text a string and bytes binary, in ${openapi} with swagger ${order} the plugin`, async (t) => {
      const app = await documentedApp(t, { order, swaggerOptions: { openapi: { openapi } }, views: { root } })
      const pdf = { mediaTypes: ['application/pdf'], write: String }
      const writer = [json(), csv(), ndjson(), sse(), text(), template('page'), encoded('application/yaml'), encoded('application/msgpack'), pdf]
      app.get('/all', { schema: ok(Things), writer }, handler)
      app.get('/bare', { writer: [json(), csv(), pdf] }, handler)
      app.get('/file', { writer: file({ root }) }, handler)
      app.get('/image', { schema: { produces: ['image/png'] }, writer: file({ root }) }, handler)
      app.get('/form', { writer: formRedirect({ url: 'https://pay.example/' }) }, handler)
      const document = await validDocument(t, app)

      t.strictSame(bodiesOf(document, '/all'), {
        'application/json': Things,
        'text/csv': STRING,
        'application/x-ndjson': STRING,
        'text/event-stream': STRING,
        'text/plain': STRING,
        'text/html': STRING,
        'application/yaml': Things,
        'application/msgpack': BINARY,
        'application/pdf': BINARY
      })
      t.strictSame(bodiesOf(document, '/bare'), { 'application/json': {}, 'text/csv': STRING, 'application/pdf': BINARY })
      t.strictSame(bodiesOf(document, '/file'), { '*/*': BINARY })
      t.strictSame(bodiesOf(document, '/image'), { 'image/png': BINARY })
      t.strictSame(bodiesOf(document, '/form'), { 'text/html': STRING })
    })
  }

  t.test(`a negotiated route has the format parameter, with swagger ${order} the plugin`, async (t) => {
    const app = await documentedApp(t, { order, formatParam: 'as', writer: [json(), csv()] })
    const querystring = { type: 'object', properties: { page: { type: 'integer' } }, additionalProperties: false }
    app.get('/list', { schema: { querystring } }, ({ query }) => query)
    app.get('/free', ({ query }) => query)
    app.get('/single', { writer: csv() }, handler)
    app.get('/own', { schema: { querystring: { type: 'object', properties: { as: STRING } } } }, handler)
    const { paths } = await validDocument(t, app)
    const parametersOf = (path) => paths[path].get.parameters?.map(({ name, schema }) => [name, schema])

    t.strictSame(parametersOf('/list'), [['page', { type: 'integer' }], ['as', { type: 'string', enum: ['json', 'csv'] }]])
    t.hasStrict(paths['/free'].get.parameters, [{ in: 'query', name: 'as', required: false }])
    t.equal(parametersOf('/single'), undefined)
    t.strictSame(parametersOf('/own'), [['as', STRING]])
    t.equal((await request(app, '/list?page=2&as=json')).body, '{"page":2}', 'validation is as it was')
    t.equal((await request(app, '/free?as=pdf')).status, 406, 'and not a 400')
  })
}

t.test("a template is a string under any media type, since it does not send the schema's data", async (t) => {
  const app = await documentedApp(t, { views: { root } })
  const types = ['application/xml', 'application/ld+json', 'application/rtf']
  const writer = [json(), ...types.map((mediaType) => template('page', { mediaType }))]
  app.get('/', { schema: ok(Thing), writer }, handler)

  t.strictSame(bodiesOf(await validDocument(t, app), '/'), {
    'application/json': Thing, ...Object.fromEntries(types.map((type) => [type, STRING]))
  })
})

t.test('what a route wrote itself stands', async (t) => {
  const app = await documentedApp(t, { writer: [json(), csv(), text()] })
  const sheet = { schema: { type: 'string', description: 'A row a thing' }, example: 'id\n1' }
  const content = { 'application/json': { schema: Things }, 'text/csv': sheet }
  app.get('/content', { schema: ok({ description: 'The things', content }) }, handler)
  app.get('/headers', { schema: ok({ ...Thing, description: 'One', headers: { 'x-total': STRING }, examples: [{ id: 1 }] }) }, handler)
  app.get('/text', { schema: ok({ type: 'string', maxLength: 5 }), writer: text() }, handler)
  app.get('/produces', { schema: { produces: ['text/csv', 'image/png'], ...ok(Thing) } }, handler)
  const document = await validDocument(t, app)

  t.strictSame(document.paths['/content'].get.responses[200], { description: 'The things', content: { ...content, 'text/plain': { schema: STRING } } })
  const { description, headers, content: listed } = document.paths['/headers'].get.responses[200]
  t.strictSame([description, headers], ['One', { 'x-total': { schema: STRING } }])
  t.strictSame([listed['application/json'].example, listed['text/csv']], [{ id: 1 }, { schema: STRING }])
  t.strictSame(bodiesOf(document, '/text'), { 'text/plain': { type: 'string', maxLength: 5 } })
  t.strictSame(bodiesOf(document, '/produces'), { 'text/csv': STRING, 'image/png': Thing })
})

t.test('a writer says how it is described', async (t) => {
  const app = await documentedApp(t, { swaggerOptions: { openapi: { openapi: '3.2.0' } } })
  const describing = (type, describeResponse) => ({ mediaTypes: [type], write: String, describeResponse })
  const wrapped = describing('application/hal+json', ({ documented }) => ({ schema: { type: 'object', properties: { _embedded: documented } } }))
  const lines = describing('application/jsonl', ({ documented }) => ({ itemSchema: documented }))
  const onward = describing('text/html', () => ({ redirectStatus: 303 }))
  app.get('/', { schema: ok(Thing), writer: [wrapped, lines, onward] }, handler)
  app.get('/onward', { writer: onward }, handler)
  const document = await validDocument(t, app)

  t.strictSame(document.paths['/'].get.responses[200].content, {
    'application/hal+json': { schema: { type: 'object', properties: { _embedded: Thing } } },
    'application/jsonl': { itemSchema: Thing }
  })
  t.hasStrict(document.paths['/'].get.responses[303], { description: 'See Other', headers: { Location: { schema: STRING } } })
  t.strictSame(statusesOf(document, '/onward'), ['303'])

  const other = await documentedApp(t)
  t.throws(() => other.get('/', { writer: describing('a/b', 'binary') }, handler), { code: 'FST_RESPOND_INVALID_WRITER' })
})

t.test('each method has the status that it answers with', async (t) => {
  const app = await documentedApp(t, { createdOn: ['POST'], writer: [json(), csv()] })
  app.route({ method: ['POST', 'PUT'], url: '/bare', handler })
  app.post('/typed', { schema: ok(Thing) }, handler)
  app.delete('/gone', { schema: { response: { 204: { description: 'Gone' } } } }, () => {})
  app.get('/ranges', { schema: { response: { '2xx': Thing, default: Problem.schema } } }, handler)
  app.get('/default', { schema: { response: { default: Thing } } }, handler)
  const document = await validDocument(t, app)

  t.strictSame([statusesOf(document, '/bare', 'post'), statusesOf(document, '/bare', 'put')], [['201'], ['200']])
  const both = { 'application/json': Thing, 'text/csv': STRING }
  t.strictSame(bodiesOf(document, '/typed', 201, 'post'), both)
  t.strictSame(document.paths['/gone'].delete.responses, { 204: { description: 'Gone' } })
  t.strictSame([statusesOf(document, '/ranges'), bodiesOf(document, '/ranges', '2XX')], [['2XX', 'default'], both])
  t.strictSame(bodiesOf(document, '/default', 'default'), both)
})

t.test('a status with Problem.schema is listed under the problem types, however it is spelled', async (t) => {
  const app = await documentedApp(t)
  app.setErrorHandler(problemDetails())
  app.addSchema({ ...Problem.schema, $id: 'Problem' })
  const response = {
    400: Problem.schema,
    404: { ...Problem.schema, description: 'No such thing' },
    409: { allOf: [Problem.schema, { type: 'object', properties: { sku: STRING } }] },
    '5xx': { $ref: 'Problem#' },
    default: Problem.schema
  }
  const fail = () => { throw new Problem({ status: 404 }) }
  app.get('/csv', { schema: { response }, writer: csv() }, fail)
  app.get('/no-writer', { schema: { response } }, fail)
  app.get('/file', { schema: { response: { 404: Thing } }, writer: file({ root }) }, fail)
  const document = await validDocument(t, app)

  for (const path of ['/csv', '/no-writer']) {
    for (const status of [400, 404, 409, '5XX', 'default']) {
      t.strictSame(Object.keys(bodiesOf(document, path, status)), PROBLEM_TYPES, `${path} ${status}`)
    }
  }
  t.strictSame(bodiesOf(document, '/csv'), { 'text/csv': STRING })
  t.strictSame(bodiesOf(document, '/file', 404), { 'application/json': Thing }, 'another error is JSON')
  const { xml } = bodiesOf(document, '/csv', '5XX')['application/problem+xml']
  const { body } = await request(app, '/csv', { headers: { accept: 'application/problem+xml, text/csv' } })
  t.match(body, `<${xml.name} xmlns="${xml.namespace}">`)
})

t.test('a problem is listed as HTML on just the routes whose error handler sends a page', async (t) => {
  const app = await documentedApp(t, { views: { root } })
  const schema = { response: { 404: Problem.schema } }
  const fail = () => { throw new Problem({ status: 404 }) }
  await app.get('/early', { schema }, fail).after()
  app.get('/app', { schema }, fail)
  app.get('/route-without', { schema, errorHandler: problemDetails() }, fail)
  app.register(async (scope) => scope.get('/inherited', { schema, writer: csv() }, fail))
  app.register(async (scope) => {
    scope.setErrorHandler(problemDetails())
    scope.get('/scope-without', { schema }, fail)
    scope.get('/route', { schema, errorHandler: problemDetails({ html: template('page') }) }, fail)
  })
  app.setErrorHandler(problemDetails({ html: true }))
  const document = await validDocument(t, app)

  const withPage = ['/app', '/inherited', '/route']
  for (const path of [...withPage, '/early', '/route-without', '/scope-without']) {
    const hasPage = withPage.includes(path)
    const { headers } = await request(app, path, { headers: { accept: 'text/html,*/*;q=0.8' } })
    t.equal(headers['content-type'].startsWith('text/html'), hasPage, path)
    t.strictSame(bodiesOf(document, path, 404)['text/html'], hasPage ? STRING : undefined, path)
  }
})

t.test("under Zod, the document is as true, and Problem.schema works through Zod's own import", async (t) => {
  const swaggerOptions = { openapi: {}, transform: jsonSchemaTransform, transformObject: jsonSchemaTransformObject }
  const app = await documentedApp(t, { swaggerOptions, formatParam: 'format', writer: [json(), csv()] })
  app.setSerializerCompiler(serializerCompiler).setValidatorCompiler(validatorCompiler).setErrorHandler(problemDetails())
  const ZodProblem = z.fromJSONSchema(Problem.schema)
  const response = { 200: z.object({ id: z.number() }), 404: ZodProblem.describe('None'), 409: ZodProblem.meta({ id: 'Problem' }) }
  response[410] = ZodProblem.and(z.object({ sku: z.string() }))
  app.get('/', { schema: { querystring: z.object({ fail: z.string().optional() }), response } }, ({ query }) => {
    if (query.fail) throw new Problem({ status: 404, sku: 'a' })
    return handler()
  })
  app.get('/bare', handler)
  const document = await validDocument(t, app)

  t.hasStrict(bodiesOf(document, '/'), { 'application/json': { properties: { id: { type: 'number' } } }, 'text/csv': STRING })
  t.strictSame(bodiesOf(document, '/bare'), { 'application/json': {}, 'text/csv': STRING })
  for (const status of [404, 409, 410]) t.strictSame(Object.keys(bodiesOf(document, '/', status)), PROBLEM_TYPES)
  t.strictSame(document.paths['/'].get.parameters.map(({ name }) => name), ['fail', 'format'])
  t.equal((await request(app, '/')).body, '{"id":1}')
  t.strictSame((await request(app, '/?fail=1')).json(), { type: 'about:blank', title: 'Not Found', status: 404, sku: 'a' })
})

t.test('Swagger 2 gets what it has words for', async (t) => {
  const app = await documentedApp(t, { swaggerOptions: {}, formatParam: 'format' })
  app.get('/both', { schema: { response: { 200: Thing, 404: Problem.schema } }, writer: [csv(), json()] }, handler)
  app.get('/csv', { schema: ok(Things), writer: csv() }, handler)
  app.get('/file', { writer: file({ root }) }, handler)
  const { paths } = await validDocument(t, app)

  t.hasStrict(paths['/both'].get, {
    produces: ['text/csv', 'application/json', ...PROBLEM_TYPES],
    parameters: [{ name: 'format', type: 'string', enum: ['csv', 'json'] }],
    responses: { 200: { schema: Thing } }
  })
  t.strictSame(paths['/csv'].get.responses[200].schema, STRING)
  t.strictSame(paths['/file'].get.responses[200].schema, { type: 'file' })
})

t.test("YAML, HEAD routes and the app's own transforms agree with the rest", async (t) => {
  const transform = ({ schema, url }) => ({ schema: { ...schema, hide: url === '/private' }, url: `/v1${url}` })
  const app = await documentedApp(t, { swaggerOptions: { openapi: {}, exposeHeadRoutes: true, transform }, writer: csv() })
  app.get('/things', { schema: { operationId: 'things', ...ok(Things) } }, handler)
  app.get('/private', handler)
  await app.ready()
  const yaml = app.swagger({ yaml: true })
  const document = await validDocument(t, app)

  t.strictSame(Object.keys(document.paths), ['/v1/things'])
  for (const method of ['get', 'head']) t.strictSame(bodiesOf(document, '/v1/things', 200, method), { 'text/csv': STRING })
  t.strictSame(YAML.parse(yaml), document)
  t.notMatch(yaml, 'x-fastify-respond')
})

t.test('describing a route changes neither its schemas nor what it sends', async (t) => {
  const app = await documentedApp(t, { formatParam: 'format', createdOn: ['POST'], writer: [json(), csv()] })
  const response = { 200: Things, 404: Problem.schema }
  const before = JSON.stringify(response)
  app.post('/typed', { schema: { response } }, (request) => [{ id: Object.keys(request.routeOptions.schema).length, secret: 2 }])
  app.post('/bare', handler)
  const answers = () => Promise.all(['/typed', '/typed?format=csv', '/bare'].map(async (url) => (await app.inject({ method: 'POST', url })).body))
  const undescribed = await answers()
  await validDocument(t, app)

  t.strictSame(await answers(), undescribed)
  t.strictSame(undescribed.map((body) => body.includes('secret')), [false, false, true])
  t.equal(JSON.stringify(response), before)
})
