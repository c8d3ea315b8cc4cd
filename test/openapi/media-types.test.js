import swagger from '@fastify/swagger'
import respond, { csv, file, json, Problem, template, xml } from 'fastify-respond'
import { jsonSchemaTransform, serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { bareApp, folder, request } from '../support/app.js'

const root = folder(t, { 'page.eta': 'page' })
const Thing = { type: 'object', properties: { id: { type: 'integer' } } }
const XML_TOO = ['application/json', 'application/xml', 'text/xml']

for (const order of ['before', 'after']) {
  async function documented (t, swaggerOptions) {
    const app = bareApp(t)
    const plugins = [[swagger, swaggerOptions], [respond, { views: { root }, writer: [json(), xml()] }]]
    for (const [plugin, options] of order === 'before' ? plugins : plugins.reverse()) await app.register(plugin, options)
    return app
  }
  const contentOf = (app, path, status = 200) => app.swagger().paths[path].get.responses[status].content

  t.test(`@fastify/swagger, registered ${order} the plugin, lists each route's media types`, async (t) => {
    const app = await documented(t, { openapi: {} })
    const handler = () => ({ id: 1, secret: 2 })
    app.get('/scope', { schema: { response: { 200: Thing, 404: Problem.schema } } }, handler)
    app.get('/own', { schema: { response: { 200: Thing } }, writer: [csv(), template('page')] }, handler)
    app.get('/content', { schema: { response: { 200: { content: { 'application/json': { schema: Thing } } } } } }, handler)
    app.get('/no-schema', handler)
    app.get('/named', { schema: { produces: ['image/png'], response: { 200: Thing } }, writer: file({ root }) }, handler)
    app.get('/out', { schema: { response: { 200: Thing } }, writer: false }, handler)
    await app.ready()

    const expected = { '/scope': XML_TOO, '/own': ['text/csv', 'text/html'], '/content': XML_TOO, '/no-schema': XML_TOO, '/named': ['image/png'], '/out': ['application/json'] }
    for (const [path, types] of Object.entries(expected)) t.strictSame(Object.keys(contentOf(app, path)), types, path)
    t.strictSame(contentOf(app, '/content')['application/xml'].schema, Thing)
    t.strictSame((await request(app, '/no-schema')).json(), { id: 1, secret: 2 }, 'documenting a route does not change it')
    t.match((await request(app, '/content', { headers: { accept: 'text/xml' } })).body, /<response><id>1<\/id><\/response>$/)
  })

  t.test(`the same holds for Swagger 2 and for Zod, registered ${order}`, async (t) => {
    const old = await documented(t, {})
    await old.get('/', () => ({})).ready()
    t.strictSame(old.swagger().paths['/'].get.produces, XML_TOO)

    const app = await documented(t, { openapi: {}, transform: jsonSchemaTransform })
    app.setSerializerCompiler(serializerCompiler).setValidatorCompiler(validatorCompiler)
    app.get('/', { schema: { response: { 200: z.object({ id: z.number() }) } } }, () => ({}))
    await app.get('/no-schema', () => ({})).ready()
    t.strictSame(Object.keys(contentOf(app, '/')), XML_TOO)
  })
}
