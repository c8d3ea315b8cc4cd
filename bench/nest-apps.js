// The same Nest controller with a writer and without. Each gives its own Fastify, ready to listen.
import { plainRow, Rows, rowsOf, schemaOf } from './data.js'

const rows = rowsOf(120, plainRow)

async function nestApp ({ hasWriter, hasSchema }) {
  const [{ Controller, Get, Module }, { NestFactory }, { FastifyAdapter, RouteSchema }] =
    await Promise.all([import('@nestjs/common'), import('@nestjs/core'), import('@nestjs/platform-fastify')])
  const ours = hasWriter && { ...await import('fastify-respond'), ...await import('fastify-respond/nest') }
  class Records { async list () { return rows } }
  const decorators = [Get(), hasSchema && RouteSchema(schemaOf(Rows)), ours && ours.ResponseWriter([ours.json(), ours.csv()])].filter(Boolean)
  Object.defineProperty(Records.prototype, 'list', Reflect.decorate(decorators, Records.prototype, 'list', Object.getOwnPropertyDescriptor(Records.prototype, 'list')))
  const root = Reflect.decorate([Module({ controllers: [Reflect.decorate([Controller()], Records)] })], class {})
  const app = await NestFactory.create(root, ours ? new ours.RespondAdapter() : new FastifyAdapter(), { logger: false })
  return (await app.init()).getHttpAdapter().getInstance()
}

export const nestApps = {
  Nest: () => nestApp({}),
  'Nest, writer': () => nestApp({ hasWriter: true }),
  'Nest, schema': () => nestApp({ hasSchema: true }),
  'Nest, schema, writer': () => nestApp({ hasSchema: true, hasWriter: true })
}
