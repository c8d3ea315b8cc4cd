// A controller's method gives its real result to everyone but Nest's router.
import { json, sse, xml } from 'fastify-respond'
import { isObservable, map, of } from 'rxjs'
import t from 'tap'
import { parseEvents } from '../support/formats.js'
import { bootNest, common, controllerOf, decorate, ours, wrapping } from '../support/nest.js'

const { Controller, Get, Inject, Scope, Res, StreamableFile, UseGuards } = common
const { ResponseWriter } = ours
const asXml = xml({ declaration: false })

t.test("a guard gets the real result of a controller's helper, and of its route", async (t) => {
  class Reports {
    canRead () { return false }
    isOpen () { return false }
    read () { return { secret: 1 } }
  }
  const helper = Reports.prototype.canRead
  const guardBy = (name) => UseGuards({ canActivate: (context) => context.getClass().prototype[name]() })
  const Second = class extends Reports { byRoute () { return { secret: 2 } } }
  decorate(Reports, [Controller('first'), ResponseWriter([json(), sse()])], { read: [Get(), guardBy('canRead')], isOpen: [Get('open')] })
  decorate(Second, [Controller('second'), ResponseWriter(json())], { byRoute: [Get('by-route'), guardBy('isOpen')] })
  const { get } = await bootNest(t, { controllers: [Reports, Second] })

  for (const path of ['/first', '/first?format=sse', '/second', '/second/by-route']) t.equal((await get(path)).status, 403, path)
  t.equal((await get('/first/open')).body, 'false')
  t.equal(Reports.prototype.canRead, helper, 'a method that is no route is not replaced')
  t.strictSame([Reflect.getMetadataKeys(helper), Object.hasOwn(Second.prototype, 'canRead')], [[], false])
})

t.test("a request-scoped controller's constructor gets the real result of a method", async (t) => {
  class Account {
    constructor () { this.seen = [this.isAdmin(), this.role()] }
    isAdmin () { return false }
    role () { return 'guest' }
    show () { return this.seen }
  }
  decorate(Account, [Controller({ scope: Scope.REQUEST }), ResponseWriter([json(), sse()])], { show: [Get()], role: [Get('role')] })
  const { get } = await bootNest(t, { controllers: [Account] })
  t.equal((await get('/')).body, '[false,"guest"]')
  t.strictSame(parseEvents((await get('/?format=sse')).body).map(({ data }) => data), ['false', 'guest'])
})

t.test('a decorator that wraps a method sees its result, wherever it is written', async (t) => {
  const dropPassword = (options) => wrapping((run) => {
    const user = run()
    delete user.password
    return user
  }, options)
  let kept
  const cached = wrapping((run) => JSON.parse(kept ??= JSON.stringify(run())))
  const user = () => () => ({ id: 1, password: 'secret' })
  const { get } = await bootNest(t, {
    controllers: [controllerOf([
      [Get('above'), dropPassword(), ResponseWriter(asXml), user()],
      [Get('below'), ResponseWriter(asXml), dropPassword(), user()],
      [dropPassword(), Get('on-top'), ResponseWriter(asXml), user()],
      [Get('without-metadata'), dropPassword({ keepsMetadata: false }), ResponseWriter(asXml), user()],
      [Get('cached'), cached, ResponseWriter(asXml), () => ({ id: 1 })]
    ])]
  })
  for (const path of ['/above', '/below', '/on-top', '/without-metadata', '/cached', '/cached']) {
    t.equal((await get(path)).body, '<response><id>1</id></response>', path)
  }
})

t.test('an event route that calls another gets its Observable, which is not the response', async (t) => {
  class Feeds {
    ticks () { return of('tick') }
    about () { return [isObservable(this.ticks()), 'end'] }
  }
  decorate(Feeds, [Controller(), ResponseWriter(sse())], { ticks: [Get('ticks')], about: [Get('about')] })
  const { get } = await bootNest(t, { controllers: [Feeds] })
  t.strictSame(parseEvents((await get('/about')).body).map(({ data }) => data), ['true', 'end'])
  t.strictSame(parseEvents((await get('/ticks')).body).map(({ data }) => data), ['tick'])
})

t.test('a guard that holds the controller gets the real result, also in a second app of the same classes', async (t) => {
  class Files {
    mayRead () { return false }
    read () { return { secret: 1 } }
    list () { return { id: 1 } }
  }
  class Guard {
    constructor (modules) { this.modules = modules }
    canActivate () { return this.modules.get(Files).mayRead() }
  }
  Inject((await import('@nestjs/core')).ModuleRef)(Guard, undefined, 0)
  decorate(Files, [Controller(), ResponseWriter(asXml)], { read: [Get('read'), UseGuards(Guard)], list: [Get()] })
  for (const count of [1, 2]) {
    const { get } = await bootNest(t, { controllers: [Files] })
    t.strictSame([(await get('/read')).status, (await get('/')).body], [403, '<response><id>1</id></response>'], `app ${count}`)
  }
})

t.test('@ResponseWriter(false) leaves a route to Nest, and a subclass keeps its own choice of an inherited one', async (t) => {
  class Base {
    list () { return { id: 1 } }
    print () { return new StreamableFile(Buffer.from('%PDF'), { type: 'application/pdf' }) }
  }
  decorate(Base, [Controller('base'), ResponseWriter([asXml])], { list: [Get()], print: [Get('pdf'), ResponseWriter(false)] })
  const Off = decorate(class extends Base {}, [Controller('off'), ResponseWriter(false)])
  const Same = decorate(class extends Base { added () { return { id: 2 } } }, [Controller('same')], { added: [Get('added')] })
  const { get } = await bootNest(t, { controllers: [Off, Base, Same] })

  t.hasStrict(await get('/base/pdf', { accept: 'application/pdf' }), { status: 200, body: '%PDF' })
  const bodies = await Promise.all(['/base', '/off', '/same', '/same/added'].map(async (path) => (await get(path)).body))
  t.strictSame(bodies, ['<response><id>1</id></response>', '{"id":1}', '<response><id>1</id></response>', '{"id":2}'])
})

t.test('a method with @Res() answers by itself, unless it asks for passthrough', async (t) => {
  class Replies {
    byHand (reply) { setTimeout(() => reply.send('later'), 10) }
    passing (reply) { return reply.header('x-own', '1') && { id: 1 } }
  }
  Res()(Replies.prototype, 'byHand', 0)
  Res({ passthrough: true })(Replies.prototype, 'passing', 0)
  decorate(Replies, [Controller(), ResponseWriter(asXml)], { byHand: [Get('by-hand')], passing: [Get('passing')] })
  const { get } = await bootNest(t, { controllers: [Replies] })
  t.equal((await get('/by-hand')).body, 'later')
  t.hasStrict(await get('/passing'), { body: '<response><id>1</id></response>', headers: { 'x-own': '1' } })
})

for (const scope of [Scope.DEFAULT, Scope.REQUEST]) {
  t.test('an interceptor that skips @Render routes still runs, also after an app without it has booted', async (t) => {
    const hiding = {
      intercept: (context, next) => Reflect.hasMetadata('__renderTemplate__', context.getHandler())
        ? next.handle()
        : next.handle().pipe(map(({ id }) => ({ id })))
    }
    class Users { find () { return { id: 1, hash: 'h' } } }
    const controllers = [decorate(Users, [Controller({ scope }), ResponseWriter(asXml)], { find: [Get()] })]
    const first = await bootNest(t, { controllers })
    t.match((await first.get('/')).body, '<hash>')
    const second = await bootNest(t, { controllers }, { configure: (nest) => nest.useGlobalInterceptors(hiding) })
    t.equal((await second.get('/')).body, '<response><id>1</id></response>')
    t.match((await first.get('/')).body, '<hash>')
  })
}
