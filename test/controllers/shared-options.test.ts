import swagger from '@fastify/swagger'
import { csv, json, xml } from 'fastify-respond'
import { CatchWith, Controller, controllers, createAnnotation, Get, Post, Produces, ResponseWriter } from 'fastify-respond/controllers'
import t from 'tap'
import { bareApp, createApp, request } from '../support/app.js'

async function mount (t, ...list) {
  const app = await createApp(t)
  await app.register(controllers, { controllers: list })
  return async (path, options = {}) => (await request(app, path, options)).body
}

const step = (name) => async (request) => { (request.raw.steps ??= []).push(name) }

t.test("hooks add up, from the parent class's to the route's", async (t) => {
  @Controller('/parent', { onRequest: step('parent') })
  class Parent {
    @Get('/own', { onRequest: [step('route')] }) own (request) { return request.raw.steps.join() }
    @Get('/none', { onRequest: undefined }) none (request) { return request.raw.steps.join() }
  }
  @Controller('/child', { onRequest: [step('child')], preHandler: step('later') })
  class Child extends Parent {}

  const bodyOf = await mount(t, Child, Parent)
  t.equal(await bodyOf('/child/own'), 'parent,child,route,later')
  t.equal(await bodyOf('/parent/own'), 'parent,route')
  t.equal(await bodyOf('/parent/none'), 'parent')
})

t.test("in schema and config the route's keys win, and no route changes another's", async (t) => {
  const Tag = createAnnotation((route, tag) => { route.schema.tags.push(tag) })
  const response = { 200: { type: 'object', properties: { a: {}, b: {} } } }
  const shared = { schema: { tags: ['shop'], security: [{ key: [] }], response }, config: { a: 'class', b: 'class' } }
  @Controller('', shared)
  class Shop {
    @Get('/tagged') @Tag('more') tagged () { return {} }
    @Get('/open', { schema: { security: [] }, config: { b: 'route' } }) open (request) { return request.routeOptions.config }
  }
  const app = bareApp(t)
  await app.register(swagger, { openapi: { components: { securitySchemes: { key: { type: 'apiKey', name: 'key', in: 'header' } } } } })
  await app.register(controllers, { controllers: [Shop] })

  t.equal((await request(app, '/open')).body, '{"a":"class","b":"route"}')
  const { paths } = app.swagger()
  const described = ['/tagged', '/open'].map((path) => [paths[path].get.tags, paths[path].get.security])
  t.strictSame(described, [[['shop', 'more'], [{ key: [] }]], [['shop'], []]])
  t.strictSame(shared.schema.tags, ['shop'])
})

t.test('of any other option, the nearest one applies', async (t) => {
  const answering = (text) => (_error, _request, reply) => reply.send(text)
  @ResponseWriter(json()) @CatchWith(answering('parent'))
  class Parent {}
  @Controller('', { writer: [xml(), csv()], bodyLimit: 4, errorHandler: answering('class') })
  class Rows extends Parent {
    @Get('/class') byClass () { return { a: 1 } }
    @Get('/option', { writer: json() }) byOption () { return { a: 1 } }
    @Get('/decorator') @ResponseWriter(json()) byDecorator () { return { a: 1 } }
    @Get('/narrowed') @Produces('text/csv') narrowed () { return { a: 1 } }
    @Post('/small', { bodyLimit: undefined }) @Post('/large', { bodyLimit: 100 }) echo (request) { return request.body }
    @Post('/caught') @CatchWith(answering('method')) caught () {}
  }
  const bodyOf = await mount(t, Rows)
  const post = { method: 'POST', body: '{"a":1}', headers: { 'content-type': 'application/json' } }
  t.match(await bodyOf('/class'), '<a>1</a>')
  t.strictSame([await bodyOf('/option'), await bodyOf('/decorator'), await bodyOf('/narrowed')], ['{"a":1}', '{"a":1}', 'a\r\n1\r\n'])
  t.strictSame([await bodyOf('/small', post), await bodyOf('/caught', post)], ['class', 'method'])
  t.match(await bodyOf('/large', post), '<a>1</a>')
})

t.test('options that no class can share are refused', async (t) => {
  for (const options of [null, 'admin', [], { url: '/a' }, { method: 'GET' }, { handler () {} }]) {
    t.throws(() => Controller('/', options), { code: 'FST_RESPOND_INVALID_OPTION', message: /^@Controller\(\): "routeOptions/ })
  }
})
