import { asValue, createContainer } from 'awilix'
import { auto, csv, json, problemDetails, redirect, text, xml } from 'fastify-respond'
import {
  All, CatchWith, Consumes, Controller, controllers, createAnnotation, Delete, Get, Head, Header, Options,
  Patch, Post, Produces, Put, ResponseWriter, Route, routesOf, Status
} from 'fastify-respond/controllers'
import t from 'tap'
import { bareApp, createApp, httpError, request, sleep } from '../support/app.js'

async function mount (t, list, options = {}, pluginOptions = {}) {
  const app = await createApp(t, pluginOptions)
  await app.register(controllers, { controllers: list, ...options })
  return app
}

const bodyOf = async (app, path, options = {}) => (await request(app, path, options)).body
const accepting = (accept) => ({ headers: { accept } })

t.test('each verb routes its method, and decorators stack', async (t) => {
  @Controller('/things/')
  class Things {
    @Get() @Get('all') @Post('/') @Put('/:id(^\\d+$)') @Patch('/:id') @Delete('/:id') @Options('/:id')
    echo (request) { return `${request.method} ${request.params.id ?? ''}` }

    @Get('/sized') sized () { return 'body' }
    @Head('/sized') head (_request, reply) { reply.header('x-head', 'own') }
    @All('/any') any (request) { return request.method }
    @Route({ method: ['GET', 'POST'], url: '/route', config: { word: 'configured' } }) route (request) { return request.routeOptions.config.word }
    notRouted () { return 'no' }
  }
  t.hasStrict(routesOf(Things), [
    { method: 'GET', url: '/things', handlerName: 'echo' }, { method: 'GET', url: '/things/all' }, { method: 'POST', url: '/things' }, { method: 'PUT', url: '/things/:id(^\\d+$)' }
  ])
  t.equal(routesOf(Things).length, 11)

  const app = bareApp(t)
  await app.register(controllers, { controllers: [Things], prefix: '/v1' })
  await app.register(controllers, { controllers: [new Things()], prefix: '/v2' })
  const answers = {
    'GET ': 'GET ', 'GET /all': 'GET ', 'POST ': 'POST ', 'POST /': 'POST ', 'PUT /7': 'PUT 7', 'PATCH /a': 'PATCH a', 'DELETE /a': 'DELETE a', 'OPTIONS /a': 'OPTIONS a', 'PUT /any': 'PUT', 'POST /route': 'configured'
  }
  for (const prefix of ['/v1', '/v2']) {
    for (const [line, body] of Object.entries(answers)) {
      const [method, path] = line.split(' ')
      t.equal(await bodyOf(app, `${prefix}/things${path}`, { method }), body, line)
    }
  }
  t.equal((await request(app, '/v1/things/x', { method: 'PUT' })).status, 404)
  t.hasStrict(await request(app, '/v1/things/sized', { method: 'HEAD' }), { status: 204, headers: { 'x-head': 'own' } })
  t.strictSame(app.problems(), [])
})

t.test('what a method returns goes through respond', async (t) => {
  class Results {
    @Get('/nothing') nothing () {}
    @Post('/created') created (_request, reply) { reply.respond(Promise.resolve({ id: 1 }), { location: '/1' }) }
    @Get('/sent') async sent (_request, reply) { return reply.send('by itself') }
    @Get('/scope') scope () { return 1 }
  }
  const app = await mount(t, [Results], {}, { writer: xml({ declaration: false }) })
  t.equal((await request(app, '/nothing')).status, 204)
  t.hasStrict(await request(app, '/created', { method: 'POST' }), { status: 201, body: '<response><id>1</id></response>' })
  t.strictSame([await bodyOf(app, '/sent'), await bodyOf(app, '/scope'), app.problems()], ['by itself', '<response>1</response>', []])
})

t.test("a method's decorators win over its class's", async (t) => {
  @ResponseWriter(text()) @Status(202) @Header('X-Both', 'class') @Header('x-class', 'class') @CatchWith((_error, _request, reply) => reply.code(418).send('class'))
  class Layered {
    @Get('/class') inherited (request) { return request.query.fail ? httpError(409) : 'a' }

    @Get('/method') @ResponseWriter(json()) @Status(201) @Header('x-both', 'method') @CatchWith(problemDetails())
    own (request) { return request.query.fail ? httpError(409) : 'a' }

    @Get('/option', { writer: json() }) option (_request, reply) { return reply.code(206) && 'a' }
  }
  const app = await mount(t, [Layered])
  t.hasStrict(await request(app, '/class'), { status: 202, body: 'a', headers: { 'x-both': 'class' } })
  t.hasStrict(await request(app, '/method'), { status: 201, body: '"a"', headers: { 'x-both': 'method', 'x-class': 'class' } })
  t.hasStrict(await request(app, '/option'), { status: 206, body: '"a"' })
  t.hasStrict(await request(app, '/class?fail=1'), { status: 418, body: 'class' })
  t.match(await request(app, '/method?fail=1'), { status: 409, headers: { 'content-type': /problem\+json/ } })
})

t.test('@Produces negotiates with the writers in force, or else the built-in ones', async (t) => {
  class Formats {
    @Get('/scope') @Produces('text/xml', 'application/vnd.a+json', 'text/csv') scope () { return { a: 1 } }
    @Get('/built-in') @Produces('application/atom+xml', 'text/plain', 'application/x-ndjson') builtIn () { return 'a' }
    @Get('/own') @Produces('image/png') @ResponseWriter({ write: () => 'pixels' }) own () { return 1 }
  }
  const app = await mount(t, [Formats], {}, { writer: [xml({ root: 'scoped', declaration: false }), csv({ delimiter: ';' }), json()] })
  t.equal(await bodyOf(app, '/scope'), '<scoped><a>1</a></scoped>')
  t.match(await request(app, '/scope', accepting('application/*')), { body: '{"a":1}', headers: { 'content-type': /vnd.a\+json/, vary: 'Accept' } })
  t.equal((await request(app, '/scope', accepting('application/json'))).status, 406)
  t.match(await bodyOf(app, '/built-in'), /<response>a<\/response>$/)
  t.strictSame([await bodyOf(app, '/built-in', accepting('text/*')), await bodyOf(app, '/built-in', accepting('application/x-ndjson'))], ['a', '"a"\n'])
  t.hasStrict(await request(app, '/own'), { body: 'pixels', headers: { 'content-type': 'image/png' } })
})

t.test('a redirect answers in place of a 204 under @Produces too', async (t) => {
  class Notes {
    @Post('/clear') @Status(204) @Produces('application/json', 'text/html') @ResponseWriter([json(), redirect('/')]) clear () {}
  }
  const app = await mount(t, [Notes])
  const statusOf = async (accept) => (await request(app, '/clear', { method: 'POST', ...accepting(accept) })).status
  t.strictSame([await statusOf('*/*'), await statusOf('text/html')], [204, 303])
})

t.test('@Produces keeps the writer that auto() has for the class of the value', async (t) => {
  class User { id = 1; secret = 'hash' }
  class Admin extends User {}
  class Report { total = 2 }
  const publicUser = { mediaTypes: ['application/json'], write: ({ id }) => JSON.stringify({ id }) }
  @Produces('application/json', 'application/hal+json')
  class Users {
    @Get('/admin') admin () { return new Admin() }
    @Get('/plain') plain () { return 'text' }
    @Get('/report') report () { return new Report() }
  }
  const app = await mount(t, [Users], {}, { writer: auto({ types: [[User, publicUser], [Report, csv()]] }) })
  for (const type of ['application/json', 'application/hal+json']) {
    const { body, headers } = await request(app, '/admin', accepting(type))
    t.strictSame([body, headers['content-type']], ['{"id":1}', `${type}; charset=utf-8`])
  }
  t.equal(await bodyOf(app, '/plain'), '"text"')
  t.equal(await bodyOf(app, '/report'), '{"total":2}', 'a writer of another format has no say')
})

t.test('@Consumes answers 415 to any other body', async (t) => {
  @Consumes('application/json')
  class Inbox {
    @Get('/') @Post('/') json () { return 'ok' }
    @Post('/text') @Consumes('text/*') text () { return 'ok' }
    @Post('/stars') @Consumes('*/json', 'application/*+xml') stars () { return 'ok' }
  }
  const app = await createApp(t)
  // Fastify would parse any type now, so each 415 is the decorator's.
  app.addContentTypeParser('*', { parseAs: 'string' }, (_request, body, done) => done(null, body))
  await app.register(controllers, { controllers: [Inbox] })
  const post = async (path, type) => (await request(app, path, { method: 'POST', body: '{}', headers: type ? { 'content-type': type } : {} })).status
  t.strictSame([await post('/', 'Application/JSON; charset=utf-8'), await post('/', 'text/plain'), await post('/', undefined)], [200, 415, 415])
  t.strictSame([await post('/text', 'text/plain'), await post('/text', 'application/json'), (await request(app, '/')).status], [200, 415, 200])
  const starred = { 'application/json': 200, 'text/json': 200, 'application/atom+xml': 200, 'application/xml': 415, 'text/jsonl': 415 }
  for (const [type, status] of Object.entries(starred)) t.equal(await post('/stars', type), status, type)
})

t.test('a container builds controllers and writer classes, each once', async (t) => {
  let writersBuilt = 0
  class Greeting {
    mediaTypes = ['text/plain']
    word
    constructor ({ word }) { this.word = `${word} ${++writersBuilt}` }
    write (name) { return `${this.word}, ${name}` }
  }
  class Greeter {
    name
    constructor ({ name }) { this.name = name }
    @Get('/one') @ResponseWriter(Greeting) one () { return this.name }
    @Get('/list') @ResponseWriter([Greeting, json()]) list () { return this.name }
  }
  const container = createContainer().register({ word: asValue('hello'), name: asValue('world') })
  const app = await mount(t, [Greeter], { resolve: async (Class) => container.build(Class) })
  t.strictSame([await bodyOf(app, '/one'), await bodyOf(app, '/list')], ['hello 1, world', 'hello 1, world'])
})

t.test("an annotation changes its own routes' hooks, schema and config, and no other's", async (t) => {
  const schema = { response: { 200: { type: 'object', properties: { trail: { type: 'string' } } } } }
  const Step = createAnnotation((route, name) => {
    route.onRequest.push(async (request) => { request.headers.trail += ` ${name}` })
  })
  const ShowsSecret = createAnnotation((route) => { route.schema.response[200].properties.secret = { type: 'integer' } })
  @Step('class')
  class Steps {
    @Get('/marked', { schema, onRequest: async (request) => { request.headers.trail += ' option' } }) @Step('one') @Step('two') @ShowsSecret()
    marked (request) { return { trail: request.headers.trail, secret: 1 } }

    @Get('/plain', { schema }) plain (request) { return this.marked(request) }
  }
  for (const app of [await mount(t, [Steps]), await mount(t, [Steps])]) {
    t.equal(await bodyOf(app, '/marked', { headers: { trail: '>' } }), '{"trail":"> option class one two","secret":1}')
    t.equal(await bodyOf(app, '/plain', { headers: { trail: '>' } }), '{"trail":"> class"}')
  }
})

t.test("subclasses inherit routes, and change neither their parent's nor their siblings'", async (t) => {
  class Base {
    name = 'base'
    @Get('/who') @Header('x-guard', 'kept') who () { return this.name }
    @Get('/silent') silent () { return 'base' }
  }
  @Controller('/a') class A extends Base { name = 'a' }
  const [baseBefore, aBefore] = [routesOf(Base), routesOf(A)]
  @Controller('/b')
  class B extends Base {
    name = 'b'
    @Get('/who') @Status(202) who () { return `${super.who()}!` }
    silent () { return 'overridden' }
  }
  t.strictSame([routesOf(Base), routesOf(A)], [baseBefore, aBefore])
  t.strictSame(routesOf(B).map(({ url }) => url), ['/b/who', '/b/silent'])

  const app = await mount(t, [A, B, Base])
  t.hasStrict(await request(app, '/b/who'), { status: 202, body: 'b!', headers: { 'x-guard': 'kept' } })
  t.hasStrict(await request(app, '/a/who'), { status: 200, body: 'a' })
  t.strictSame([await bodyOf(app, '/who'), await bodyOf(app, '/a/silent'), await bodyOf(app, '/b/silent')], ['base', 'base', 'overridden'])
})

t.test('a handlerFactory wraps methods too', async (t) => {
  class Plain { @Get('/') index () { return 'a' } }
  const app = await mount(t, [Plain], {}, { handlerFactory: (handler) => (request, reply) => `[${handler(request, reply)}]` })
  t.equal(await bodyOf(app, '/'), '[a]')
})

t.test('a mistake stops the boot, naming the class and the method', async (t) => {
  const replacing = (method) => function (...args) { return method.apply(this, args) }
  class Twice { @Get('/a') one () {} @All('/a') two () {} }
  class Empty {}
  class Fine { @Get('/:id') show () {} }
  class Overlapping { @Get('/:name') find () {} }
  class Uncalled { @Get() @ResponseWriter(xml) list () {} }
  class Unknown { @Get() @Produces('image/png') list () {} }
  class BadStatus { @Get() @Status(42) list () {} }
  class BadHeader { @Get() @Header('a b', 'c') list () {} }
  class Replaced { @replacing @Get() list () {} }
  const Unloadable = createAnnotation(async () => { throw new Error('no policy') })
  class Failing { @Get() @Unloadable() list () {} }
  const mistakes = [
    [[Twice], /^Twice\.two: GET \/a already belongs to Twice\.one/],
    [[Empty], /^Empty: it has no routes/],
    [[Fine, Overlapping], /^Overlapping\.find: .*already declared/],
    [[Uncalled], /^Uncalled\.list: .*Call it: xml\(\)/],
    [[Unknown], /^Unknown\.list: .*no writer offers image\/png/],
    [[BadStatus], /^BadStatus\.list: @Status\(\).*42/],
    [[BadHeader], /^BadHeader\.list: @Header\(\)/],
    [[Replaced], /^Replaced\.list: another decorator replaced/],
    [[Replaced], /^Replaced\.list: another decorator replaced/, (Class) => new Proxy(new Class(), {})],
    [[Failing], /^Failing\.list: no policy/],
    [[Fine], /^Fine could not be built: no binding/, async () => { throw new Error('no binding') }],
    [[Fine], /^Fine could not be built: resolve gave undefined/, () => undefined],
    [[Fine], /^Fine could not be built: .*without the method show/, () => ({})],
    [[undefined], /"controllers\.0" must be a class or an instance/]
  ]
  for (const [list, message, resolve] of mistakes) await t.rejects(mount(t, list, { resolve }), { code: /^FST_RESPOND_/, message })
})

t.test('a decorator in the wrong place throws as the class is defined', async (t) => {
  const code = 'FST_RESPOND_INVALID_CONTROLLER'
  t.throws(() => { class Static { @Get() static list () {} } return Static }, { code, message: /^list: only a public instance method/ })
  t.throws(() => { class Field { @Get() list = () => {} } return Field }, { code })
  t.throws(() => { @Get() class Routed {} return Routed }, { code, message: /belongs on a method/ })
  t.throws(() => { class Prefixed { @Controller() list () {} } return Prefixed }, { code, message: /belongs on a class/ })
  t.throws(() => { class Bare { @Get list () {} } return Bare }, /the decorator must be called/)
  t.throws(() => { class Bare { @Status list () {} } return Bare }, /list: the decorator must be called/)
})

t.test("a class's guard and prefix outlive a decorator that wraps the class, and an annotation may be async", async (t) => {
  const proxied = (Class) => new Proxy(Class, {})
  const Guard = createAnnotation(async (route) => {
    await sleep(5)
    route.onRequest.push(async () => { throw httpError(403) })
  })
  @Guard() @Controller('/admin') @proxied
  class Admin { @Get('/secret') secret () { return 'secret' } }
  t.equal((await request(await mount(t, [Admin]), '/admin/secret')).status, 403)
})

t.test("an annotation on one subclass leaves its siblings' config alone", async (t) => {
  const Guests = createAnnotation((route) => { route.config.roles.push('guest') })
  class Base { @Get('', { config: { roles: ['admin'] } }) roles (request) { return request.routeOptions.config.roles } }
  @Controller('/a') class A extends Base {}
  @Controller('/b') @Guests() class B extends Base {}
  const app = await mount(t, [A, B])
  t.strictSame([await bodyOf(app, '/a'), await bodyOf(app, '/b')], ['["admin"]', '["admin","guest"]'])
})

t.test("a class's @Produces narrows a method's own writer, and never replaces it", async (t) => {
  @Produces('application/json')
  class Mixed {
    @Get('/own') @ResponseWriter(text()) own () { return 'a' }
    @Get('/narrowed', { writer: [xml(), json()] }) narrowed () { return 'a' }
    @Get('/plain', { writer: false }) @Status(202) plain (_request, reply) { setTimeout(() => reply.send('later'), 5) }
  }
  const app = await mount(t, [Mixed])
  t.strictSame([await bodyOf(app, '/own'), await bodyOf(app, '/narrowed')], ['a', '"a"'])
  t.hasStrict(await request(app, '/plain'), { status: 202, body: 'later' })
})
