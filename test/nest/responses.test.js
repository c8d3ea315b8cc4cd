import { blob, csv, file, formRedirect, redirect, sse, template } from 'fastify-respond'
import { map, of } from 'rxjs'
import t from 'tap'
import { folder, streamOf } from '../support/app.js'
import { parseEvents } from '../support/formats.js'
import { bootNest, common, controllerOf, ours, platform } from '../support/nest.js'
import { wrap } from '../support/wrap.js'

const { Get, Post } = common
const { RouteSchema } = platform
const { ResponseWriter } = ours
const root = folder(t, { 'a.txt': 'text', 'page.eta': '<%~ JSON.stringify(it) %>' })
const boot = (t, routes) => bootNest(t, { controllers: [controllerOf(routes)] }, { options: { views: { root } } })

t.test("a POST's page is a 200, which the schema of Nest's 201 still filters", async (t) => {
  const created = RouteSchema({ response: { 201: { type: 'object', properties: { id: { type: 'integer' } } } } })
  const user = () => () => ({ id: 1, hash: 'secret' })
  const own = { mediaTypes: ['text/html'], write: (value, { filter, schema }) => `${Object.keys(filter(value))} ${Object.keys(schema.properties)}` }
  const { post } = await boot(t, [
    [Post('page'), ResponseWriter(template('page', { filter: true })), created, user()],
    [Post('own'), ResponseWriter(own), created, user()]
  ])
  t.hasStrict([await post('/page'), await post('/own')], [{ status: 200, body: '{"id":1}' }, { status: 200, body: 'id id' }])
})

t.test("a POST's file is a 200, also under a wrapper", async (t) => {
  const inner = file({ root })
  const writers = [wrap(inner), { ...inner, write: (value, context) => inner.write(value, context) }]
  const { post } = await boot(t, writers.map((writer, index) => [Post(`${index}`), ResponseWriter(writer), () => 'a.txt']))
  for (const path of ['/0', '/1']) t.hasStrict(await post(path), { status: 200, body: 'text' })
})

t.test('an object that an Observable changes and emits again is sent as it was each time', async (t) => {
  class Progress {
    #unit = 'step'
    count = 0
    get unit () { return this.#unit }
  }
  class Job {
    #hidden = 'secret'
    count = 0
    toJSON () { return { count: this.count, length: this.#hidden.length } }
  }
  const counting = (event, holder = event) => () => of(1, 2, 3).pipe(map((count) => Object.assign(holder, { count }) && event))
  const nested = { count: 0, at: new Date(0), inner: [new Map([['progress', new Progress()]])] }
  const writer = ResponseWriter(sse({ id: ({ count }) => count, event: ({ unit }) => unit }))
  const circle = {}
  circle.self = circle
  const { get } = await boot(t, [
    [Get('plain'), writer, counting({})],
    [Get('instance'), writer, counting(new Progress())],
    [Get('to-json'), writer, counting(new Job())],
    [Get('nested'), writer, counting(nested, nested.inner[0].get('progress'))],
    [Get('boxed'), writer, counting({ text: Object('a') })],
    [Get('circle'), writer, counting(circle)],
    [Get('broken'), writer, counting({ toJSON () { throw new Error('No JSON') } })]
  ])
  const eventsOf = async (path) => parseEvents((await get(path)).body)
  const each = (make) => [1, 2, 3].map(make)
  t.hasStrict(await eventsOf('/plain'), each((count) => ({ id: `${count}`, data: `{"count":${count}}` })))
  t.hasStrict(await eventsOf('/boxed'), each((count) => ({ data: `{"text":"a","count":${count}}` })))
  t.hasStrict(await eventsOf('/instance'), each((count) => ({ id: `${count}`, event: 'step', data: `{"count":${count}}` })))
  t.hasStrict(await eventsOf('/to-json'), each((count) => ({ id: `${count}`, data: `{"count":${count},"length":6}` })))
  t.hasStrict(await eventsOf('/nested'), each((count) => ({ data: `{"count":0,"at":"1970-01-01T00:00:00.000Z","inner":[{"progress":{"count":${count}}}]}` })))
  for (const path of ['/circle', '/broken']) t.match(await eventsOf(path), [{ event: 'error' }], path)
})

t.test('when an interceptor has wrapped a result that the writer then refuses, the error names it', async (t) => {
  class Envelope {
    intercept (_context, next) { return next.handle().pipe(map((data) => ({ data }))) }
  }
  const results = [
    [file({ root }), () => 'a.txt'],
    [csv(), () => streamOf([{ id: 1 }])],
    [csv({ rows: 'items' }), () => ({ items: streamOf([{ id: 1 }]) })],
    [redirect(({ url }) => url), () => ({ url: '/next' })],
    [formRedirect({ url: '/next' }), () => ({ fields: { a: 1 } })],
    [blob(), () => new Blob(['bytes'])]
  ]
  const controllers = [controllerOf(results.map(([writer, method], index) => [Get(`${index}`), ResponseWriter(writer), method]))]
  const { get } = await bootNest(t, { controllers }, { configure: (nest) => nest.useGlobalInterceptors(new Envelope()) })
  for (const index of results.keys()) t.match(await get(`/${index}`), { status: 500, body: /interceptors \(Envelope\) changed/ }, `${index}`)

  const alone = await boot(t, [[Get(), ResponseWriter(file({ root })), () => 1]])
  t.match(await alone.get('/'), { status: 500, body: /^(?!.*interceptor).*needs a path/ })
})
