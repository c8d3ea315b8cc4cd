import { AsyncLocalStorage } from 'node:async_hooks'
import { Readable } from 'node:stream'
import { Exclude } from 'class-transformer'
import { auto, blob, csv, formRedirect, json, sse, text } from 'fastify-respond'
import { catchError, concat, delay, map, mergeMap, Observable, of, retry, startWith, throwError } from 'rxjs'
import t from 'tap'
import { streamOf } from '../support/app.js'
import { parseEvents } from '../support/formats.js'
import { bootNest, common, controllerOf, ours, platform } from '../support/nest.js'
import { wrap } from '../support/wrap.js'

const { CacheInterceptor, CacheModule } = await import('@nestjs/cache-manager')
const { Keyv } = await import('keyv')
const { ClassSerializerInterceptor, Get, UseInterceptors } = common
const { RouteSchema } = platform
const { ResponseWriter } = ours

const intercepting = (intercept) => UseInterceptors({ intercept: (_context, next) => intercept(next) })
const serializing = UseInterceptors(ClassSerializerInterceptor)
const rows = { type: 'array', items: { type: 'object', properties: { id: { type: 'integer' } } } }
const dataOf = ({ body }) => parseEvents(body).map(({ data }) => data)
const boot = (t, routes, imports = []) => bootNest(t, { controllers: [controllerOf(routes)], imports })

t.test('a value that looks like a blob meets the interceptors, unless blob() is going to send it', async (t) => {
  class Upload {
    size = 5
    storageKey = 'secret'
    open () { return Buffer.from('bytes') }
  }
  Exclude()(Upload.prototype, 'storageKey')
  const writers = { json: json(), auto: auto(), blob: blob(), wrapped: wrap(blob()), byClass: auto({ types: [[Upload, blob()]] }) }
  const { get } = await boot(t, Object.entries(writers).map(([path, writer]) => [Get(path), ResponseWriter(writer), serializing, () => new Upload()]))
  for (const path of ['/json', '/auto']) t.equal((await get(path)).body, '{"size":5}', path)
  for (const path of ['/blob', '/wrapped', '/byClass']) t.equal((await get(path)).body, 'bytes', path)
})

t.test("formRedirect's URL and URLSearchParams survive a serializer, which still hides the fields of a class", async (t) => {
  class Payment {
    amount = '9.99'
    cost = 'secret'
  }
  Exclude()(Payment.prototype, 'cost')
  const url = new URL('https://pay.example/start')
  const values = { params: new URLSearchParams({ amount: '9.99' }), map: new Map([['amount', '9.99']]), instance: new Payment() }
  const { get } = await boot(t, Object.entries(values).flatMap(([path, fields]) => [
    [Get(path), ResponseWriter(formRedirect()), serializing, () => ({ url, fields })],
    [Get(`${path}/wrapped`), ResponseWriter(wrap(formRedirect())), serializing, () => ({ url, fields })]
  ]))
  for (const path of Object.keys(values).flatMap((name) => [`/${name}`, `/${name}/wrapped`])) {
    t.match((await get(path)).body, /^(?!.*secret).*action="https:\/\/pay.example\/start".*name="amount" value="9.99"/s, path)
  }
})

t.test('a stream that no interceptor touched is warned of once, unless a schema lists its fields', async (t) => {
  class HideFields {
    intercept (_context, next) {
      return next.handle().pipe(map((value) => Array.isArray(value) ? value.map(({ id }) => ({ id })) : value))
    }
  }
  const hiding = UseInterceptors(HideFields)
  const users = () => () => streamOf([{ id: 1, hash: 'secret' }])
  const { get, warnings } = await boot(t, [
    [Get('open'), ResponseWriter(json()), hiding, users()],
    [Get('listed'), ResponseWriter(json()), hiding, RouteSchema({ response: { 200: rows } }), users()],
    [Get('alone'), ResponseWriter(json()), users()],
    [Get('text'), ResponseWriter(text()), hiding, () => streamOf(['no', 'fields'])]
  ])
  t.equal((await get('/listed')).body, '[{"id":1}]')
  for (const path of ['/alone', '/text']) t.equal((await get(path)).status, 200, path)
  t.strictSame(warnings, [])
  for (const path of ['/open', '/open']) t.equal((await get(path)).status, 200)
  t.match(warnings, [{ code: 'FST_RESPOND_STREAM_UNFILTERED', msg: /^GET \/open: .*\(HideFields\).*@RouteSchema/ }])
  t.equal(warnings.length, 1)
})

t.test('an interceptor may gather a stream, but not drop it unread', async (t) => {
  let isClosed = false
  const { get } = await boot(t, [
    [Get('gathered'), ResponseWriter(csv()), intercepting((next) => next.handle().pipe(mergeMap((stream) => Readable.from(stream).toArray()))), () => [{ id: 1 }].values()],
    [Get('dropped'), ResponseWriter(csv()), intercepting((next) => next.handle().pipe(map(() => ({})))), () => Readable.from([{ id: 1 }]).on('close', () => { isClosed = true })]
  ])
  t.equal((await get('/gathered')).body, 'id\r\n1\r\n')
  t.match(await get('/dropped'), { status: 500, body: /dropped, buried or cached/ })
  await get('/gathered')
  t.ok(isClosed)
})

for (const [store, options] of [['in memory', {}], ['that serializes', { stores: [new Keyv()] }]]) {
  t.test(`CacheInterceptor with a store ${store} gives a second client the answer of the first`, async (t) => {
    let runs = 0
    const caching = UseInterceptors(CacheInterceptor)
    const page = { response: { 200: { type: 'object', properties: { total: { type: 'integer' }, rows } } } }
    const envelope = intercepting((next) => next.handle().pipe(map((data) => ({ result: { data } }))))
    const { get } = await boot(t, [
      [Get('events'), ResponseWriter(sse()), caching, () => of(1, 2, 3)],
      [Get('either'), ResponseWriter([json(), sse()]), caching, () => of(++runs, 'last')],
      [Get('page'), ResponseWriter(json()), caching, RouteSchema(page), () => ({ total: 1, rows: streamOf([{ id: 1, hash: 'secret' }]) })],
      [Get('no-schema'), ResponseWriter(json()), caching, () => ({ total: 1, rows: streamOf([{ id: 1 }]) })],
      [Get('buried'), ResponseWriter(json()), caching, envelope, () => ({ rows: streamOf([{ id: 1 }]) })],
      [Get('stream'), ResponseWriter(json()), caching, RouteSchema({ response: { 200: rows } }), () => streamOf([{ id: 1 }])],
      [Get('blob'), ResponseWriter(blob()), caching, () => new Blob(['bytes'])]
    ], [CacheModule.register(options)])

    for (const client of ['first', 'second']) {
      t.strictSame(dataOf(await get('/events')), ['1', '2', '3'], client)
      t.equal((await get('/page')).body, '{"total":1,"rows":[{"id":1}]}', client)
      t.match(await get('/no-schema'), { status: 500, body: /@RouteSchema/ }, client)
      t.match(await get('/buried'), { status: 500, body: /buried/ }, client)
      t.strictSame([(await get('/stream')).body, (await get('/blob')).body], ['[{"id":1}]', 'bytes'], client)
      t.equal((await get('/either')).body, '"last"', client)
    }
    t.strictSame(dataOf(await get('/either', { accept: 'text/event-stream' })), ['2', 'last'], 'JSON was cached, and events are not')
  })
}

t.test("a cache of the app's own that keeps a stream gets an error, and not an empty list", async (t) => {
  let kept
  const keeping = intercepting((next) => kept ? of(kept) : next.handle().pipe(map((value) => (kept = value))))
  const { get } = await boot(t, [[Get(), ResponseWriter(json()), keeping, () => streamOf([1])]])
  t.match([await get('/'), await get('/')], [{ body: '[1]' }, { status: 500, body: /cached/ }])
})

t.test('retry() runs the method again, for events and for rows', async (t) => {
  const retrying = intercepting((next) => next.handle().pipe(retry(1)))
  const failure = () => throwError(() => new Error('Try again'))
  const inTurn = (...results) => () => results.shift()()
  const fail = () => { throw new Error('Try again') }
  const { get } = await boot(t, [
    [Get('thrown'), ResponseWriter(sse()), retrying, inTurn(fail, () => of(1, 2, 3))],
    [Get('midway'), ResponseWriter(sse()), retrying, inTurn(() => concat(of(1), failure()), () => of(2, 3))],
    [Get('rows'), ResponseWriter(json()), retrying, inTurn(fail, () => streamOf([1, 2]))],
    [Get('never'), ResponseWriter(sse()), retrying, () => fail()]
  ])
  for (const path of ['/thrown', '/midway']) t.strictSame(dataOf(await get(path)), ['1', '2', '3'], path)
  t.equal((await get('/rows')).body, '[1,2]')
  t.equal((await get('/never')).status, 500)
})

t.test('a stream is read in the async context that an interceptor gave the method', async (t) => {
  const tenant = new AsyncLocalStorage()
  const withTenant = intercepting((next) => new Observable((subscriber) => tenant.run('acme', () => next.handle().subscribe(subscriber))))
  const aroundHandle = intercepting((next) => tenant.run('acme', () => next.handle()))
  // A queue of the app's own hands the result on in another context.
  const leaving = intercepting((next) => next.handle().pipe(mergeMap((value) => new Observable((subscriber) => {
    tenant.run('other', () => setImmediate(() => of(value).subscribe(subscriber)))
  }))))
  async function * tenants () { yield tenant.getStore() }
  const page = RouteSchema({ response: { 200: { type: 'object', properties: { rows: { type: 'array', items: { type: 'string' } } } } } })
  const { get } = await boot(t, [
    [Get('subscribe'), ResponseWriter(json()), withTenant, () => tenants()],
    [Get('handle'), ResponseWriter(json()), aroundHandle, leaving, () => tenants()],
    [Get('member'), ResponseWriter(json()), withTenant, page, () => ({ rows: tenants() })]
  ])
  for (const path of ['/subscribe', '/member']) t.match((await get(path)).body, '["acme"]', path)
  t.equal((await get('/handle')).body, '["acme"]')
})

t.test('a response schema hides the excluded fields that a serializing cache gives back', async (t) => {
  class User { id = 1; hash = 'secret' }
  Exclude()(User.prototype, 'hash')
  const both = UseInterceptors(ClassSerializerInterceptor, CacheInterceptor)
  const { get } = await boot(t, [
    [Get('nest'), both, () => [new User()]],
    [Get('listed'), ResponseWriter(json()), both, RouteSchema({ response: { 200: rows } }), () => [new User()]]
  ], [CacheModule.register({ stores: [new Keyv()] })])
  t.match([await get('/nest'), await get('/nest')], [{ body: '[{"id":1}]' }, { body: /secret/ }], 'plain Nest shows them on a hit')
  t.strictSame([(await get('/listed')).body, (await get('/listed')).body], ['[{"id":1}]', '[{"id":1}]'])
})

t.test('events that an interceptor emits before the method, or in its place, are sent', async (t) => {
  const writer = ResponseWriter(sse())
  const fails = () => { throw new Error('Down') }
  const { get } = await boot(t, [
    [Get('first'), writer, intercepting((next) => next.handle().pipe(startWith('a', 'b'))), async () => of('c')],
    [Get('rescued'), writer, intercepting((next) => next.handle().pipe(catchError(() => of('a', 'b', 'c')))), fails],
    [Get('instead'), writer, intercepting(() => of('a', 'b', 'c')), () => of('x')],
    [Get('slowly'), writer, intercepting(() => concat(of('a'), of('b', 'c').pipe(delay(20)))), () => of('x')],
    [Get('list'), writer, intercepting(() => of(['a', 'b', 'c'])), () => of('x')],
    [Get('failing'), writer, intercepting((next) => next.handle().pipe(startWith('a'))), () => { throw new Error('Down') }]
  ])
  for (const path of ['/first', '/rescued', '/instead', '/slowly', '/list']) t.strictSame(dataOf(await get(path)), ['a', 'b', 'c'], path)
  t.equal((await get('/failing')).status, 500)
})
