// Draws the app's own code around a method. The judge is the same controller on plain Nest, without a writer.
import { deepStrictEqual } from 'node:assert'
import { AsyncLocalStorage } from 'node:async_hooks'
import { Exclude } from 'class-transformer'
import fc from 'fast-check'
import { csv, json, sse, xml } from 'fastify-respond'
import { from, map, Observable, of, retry } from 'rxjs'
import t from 'tap'
import { streamOf } from '../support/app.js'
import { seeded } from '../support/formats.js'
import { common, core, createNest, decorate, ours, wrapping } from '../support/nest.js'
import { asRecords, recordsIn } from '../support/records.js'

const { CacheInterceptor, CacheModule } = await import('@nestjs/cache-manager')
const { ClassSerializerInterceptor, Controller, Get, Scope, UseGuards, UseInterceptors } = common

const WRITERS = [json(), xml(), csv(), sse()]
const tenant = new AsyncLocalStorage()

class Row {
  constructor (id, isAdmin) { Object.assign(this, { id, a: 'a', b: 'b', c: 'c', tenant: tenant.getStore() ?? 'none', role: isAdmin ? 'admin' : 'guest' }) }
}
Exclude()(Row.prototype, 'a')

/** Removes a field in place, from a list, a row or a stream, as code that knows its own results would. */
function without (field, value) {
  if (value instanceof Promise) return value.then((rows) => without(field, rows))
  if (value instanceof Observable) return value.pipe(map((each) => without(field, each)))
  if (Symbol.asyncIterator in value) return (async function * () { for await (const row of value) yield without(field, row) })()
  for (const row of [value].flat()) delete row[field]
  return value
}

const intercepting = (intercept) => class { intercept (_context, next) { return intercept(next) } }
const INTERCEPTORS = {
  serializer: ClassSerializerInterceptor,
  cache: CacheInterceptor,
  retry: intercepting((next) => next.handle().pipe(retry(1))),
  map: intercepting((next) => next.handle().pipe(map((value) => without('b', value)))),
  context: intercepting((next) => new Observable((subscriber) => tenant.run('acme', () => next.handle().subscribe(subscriber))))
}
const KINDS = {
  array: (rows) => rows(),
  promise: async (rows) => rows(),
  generator: async function * (rows) { yield * streamOf(rows()) },
  observable: (rows, format) => format === 'sse' ? from(rows()) : of(rows())
}

const place = fc.constantFrom('global', 'class', 'method')
const drawing = fc.record({
  writerOn: fc.constantFrom('class', 'method', 'both'),
  isInherited: fc.boolean(),
  isRequestScoped: fc.boolean(),
  guard: fc.constantFrom('none', 'none', 'helper allows', 'helper refuses', 'route refuses'),
  hasDecorator: fc.boolean(),
  failsFirst: fc.boolean(),
  kind: fc.constantFrom(...Object.keys(KINDS)),
  interceptors: fc.shuffledSubarray(Object.keys(INTERCEPTORS)).chain((names) => fc.tuple(...names.map((name) => fc.tuple(fc.constant(name), place)))),
  order: fc.shuffledSubarray([0, 1, 2, 3, 4], { minLength: 5 })
})

async function appOf (drawn, isPlain, format) {
  const { writerOn, isInherited, isRequestScoped, guard, hasDecorator, interceptors, order } = drawn
  const kind = isPlain ? 'array' : drawn.kind
  let willFail = drawn.failsFirst
  class Rows {
    constructor () { this.admin = this.isAdmin() }
    isAdmin () { return false }
    mayRead () { return guard === 'helper allows' }
    isOpen () { return false }
    list () {
      if (willFail) throw (willFail = false) || new Error('Try again')
      return KINDS[kind](() => [new Row(1, this.admin), new Row(2, this.isAdmin())], format)
    }
  }

  const at = (wanted) => interceptors.filter(([, each]) => each === wanted).map(([name]) => INTERCEPTORS[name])
  const writing = (where) => !isPlain && [where, 'both'].includes(writerOn) && ours.ResponseWriter(WRITERS)
  const guarding = guard !== 'none' && UseGuards({ canActivate: (context) => context.getClass().prototype[guard === 'route refuses' ? 'isOpen' : 'mayRead']() })
  const onMethod = [Get(), writing('method'), UseInterceptors(...at('method')), guarding, hasDecorator && wrapping((run) => without('c', run()))]
  decorate(Rows, [], { list: order.map((index) => onMethod[index]), isOpen: [Get('open'), writing('method')] })
  const onClass = [Controller({ scope: isRequestScoped ? Scope.REQUEST : Scope.DEFAULT }), writing('class'), UseInterceptors(...at('class'))]
  const controller = decorate(isInherited ? class extends Rows {} : Rows, order.filter((index) => index < 3).map((index) => onClass[index]))
  const providers = at('global').map((useClass) => ({ provide: core.APP_INTERCEPTOR, useClass }))
  return createNest({ controllers: [controller], providers, imports: [CacheModule.register()] }, { isPlain })
}

/** Three clients in turn: the first may meet the failure, and the last a cache. */
async function answersOf (drawn, isPlain, format) {
  const { nest, app } = await appOf(drawn, isPlain, format)
  const answers = []
  for (let client = 0; client < 3; client++) {
    const { statusCode, body, rawPayload: bytes } = await app.inject({ url: `/?format=${format}` })
    if (statusCode !== 200) answers.push(statusCode)
    else answers.push(isPlain ? asRecords(JSON.parse(body)) : await recordsIn(format, { body, bytes }))
  }
  await nest.close()
  return answers
}

t.test('what plain Nest refuses is refused, and what it hides is hidden, in every format', async (t) => {
  const counts = { refused: 0, hid: 0 }
  await fc.assert(fc.asyncProperty(drawing, fc.constantFrom(...WRITERS.map(({ format }) => format)), async (drawn, format) => {
    const expected = await answersOf(drawn, true, format)
    deepStrictEqual(await answersOf(drawn, false, format), expected)
    if (expected[2] === 403) counts.refused++
    else if (['a', 'b', 'c'].some((field) => !(field in expected[2][0]))) counts.hid++
  }), seeded(Number(process.env.RUNS ?? 200)))
  t.ok(counts.refused > 40 && counts.hid > 60, JSON.stringify(counts))
})
