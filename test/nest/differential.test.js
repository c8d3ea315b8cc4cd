// Draws serializers, their places and the order of decorators. The oracle is the same method without a writer.
import { deepStrictEqual } from 'node:assert'
import { Readable } from 'node:stream'
import { Exclude, Expose } from 'class-transformer'
import fc from 'fast-check'
import { csv, json, ndjson, sse, xlsx, xml } from 'fastify-respond'
import { from, of } from 'rxjs'
import t from 'tap'
import { streamOf } from '../support/app.js'
import { seeded } from '../support/formats.js'
import '../support/nest-imports.js'
import { asRecords, recordsIn } from '../support/records.js'

const { ClassSerializerInterceptor, Controller, Get, Module, Scope, SerializeOptions, UseInterceptors } = await import('@nestjs/common')
const { APP_INTERCEPTOR, NestFactory, Reflector } = await import('@nestjs/core')
const { RespondAdapter, ResponseWriter } = await import('fastify-respond/nest')

const FIELDS = ['a', 'b', 'c']
const WRITERS = [json(), xml(), csv(), xlsx(), ndjson(), sse()]
const KINDS = {
  array: (rows) => rows,
  promise: async (rows) => rows,
  generator: streamOf,
  'sync generator': (rows) => rows.values(),
  readable: Readable.from,
  'web stream': (rows) => Readable.toWeb(Readable.from(rows)),
  observable: (rows, format) => format === 'sse' ? from(rows) : of(rows)
}

const order = fc.shuffledSubarray([0, 1, 2, 3], { minLength: 4 })
const drawing = fc.record({
  excluded: fc.subarray(FIELDS, { minLength: 1 }),
  byGroup: fc.boolean(),
  serializer: fc.constantFrom('none', 'global', 'provider', 'request-scoped provider', 'class', 'base class', 'method'),
  writerOn: fc.constantFrom('class', 'method'),
  kind: fc.constantFrom(...Object.keys(KINDS)),
  orders: fc.tuple(order, order)
})

async function appOf ({ excluded, byGroup, serializer, writerOn, kind, orders }) {
  class Row { constructor (id) { Object.assign(this, { id }, ...FIELDS.map((field) => ({ [field]: `${field}${id}` }))) } }
  for (const field of excluded) (byGroup ? Expose({ groups: ['staff'] }) : Exclude())(Row.prototype, field)
  const asked = { format: undefined }
  const passing = UseInterceptors({ intercept: (_context, next) => next.handle() })

  const controllers = ['written', 'bare'].map((path) => {
    const serializing = (place) => serializer === place && UseInterceptors(ClassSerializerInterceptor)
    const writing = (place) => path === 'written' && writerOn === place && ResponseWriter(WRITERS)
    class Base {}
    if (serializer === 'base class') serializing('base class')(Base)
    class Rows extends Base { list () { return KINDS[path === 'bare' ? 'array' : kind]([new Row(1), new Row(2)], asked.format) } }
    const inOrder = (decorators, at) => orders[at].map((index) => decorators[index]).filter(Boolean)
    const onMethod = inOrder([Get(), writing('method'), serializing('method'), SerializeOptions({ groups: ['public'] })], 0)
    Object.defineProperty(Rows.prototype, 'list', Reflect.decorate(onMethod, Rows.prototype, 'list', Object.getOwnPropertyDescriptor(Rows.prototype, 'list')))
    return Reflect.decorate(inOrder([Controller(path), writing('class'), serializing('class'), byGroup && passing], 1), Rows)
  })
  const scope = serializer === 'provider' ? Scope.DEFAULT : Scope.REQUEST
  const providers = serializer.endsWith('provider') ? [{ provide: APP_INTERCEPTOR, useClass: ClassSerializerInterceptor, scope }] : []
  const app = await NestFactory.create(Reflect.decorate([Module({ controllers, providers })], class {}), new RespondAdapter({}, { formatParam: 'format' }), { logger: false, abortOnError: false })
  if (serializer === 'global') app.useGlobalInterceptors(new ClassSerializerInterceptor(app.get(Reflector)))
  return { app: await app.init(), asked }
}

t.test("every format shows what Nest's own JSON shows, and nothing else", async (t) => {
  let hiding = 0
  await fc.assert(fc.asyncProperty(drawing, async (drawn) => {
    const { app, asked } = await appOf(drawn)
    const expected = asRecords((await app.inject({ url: '/bare' })).json())
    for (const { format } of WRITERS) {
      asked.format = format
      const { statusCode, body, rawPayload: bytes } = await app.inject({ url: `/written?format=${format}` })
      deepStrictEqual([statusCode, statusCode === 200 ? await recordsIn(format, { body, bytes }) : body], [200, expected], format)
    }
    if (!(drawn.excluded[0] in expected[0])) hiding++
    await app.close()
  }), seeded(Number(process.env.RUNS ?? 100)))
  t.ok(hiding > 60, `${hiding} apps hid a field`)
})
