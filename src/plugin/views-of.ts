import type { FastifyInstance } from 'fastify'
import type { Views } from '../contract.js'
import { errors, kindOf } from '../errors.js'
import { viewsOfApp } from '../views/borrowed-views.js'
import { templateData } from '../views/locals.js'
import { scopeOf } from './scope.js'

/** Loose enough for any Fastify instance, whatever its server, logger and type provider. */
type AnyFastify = Pick<FastifyInstance, 'hasDecorator' | 'pluginName'>

/**
 * Returns the templates of a Fastify instance, so that you can render them without a request, for example in an email
 * or a background job. With NestJS, pass the application or its adapter.
 *
 * @example
 * const html = await viewsOf(app).render('welcome', user, 'mail-layout')
 */
export function viewsOf (app: AnyFastify | { getHttpAdapter(): unknown } | { getInstance(): unknown }): Views {
  const adapter = Object(app).getHttpAdapter?.() ?? app
  const server: FastifyInstance = Object(adapter).getInstance?.() ?? adapter
  if (typeof Object(server).hasDecorator !== 'function') {
    throw new errors.FST_RESPOND_INVALID_OPTION('viewsOf()', `it needs a Fastify instance, but got ${kindOf(app)}. In a handler, pass request.server.`)
  }
  let borrowed: Views | undefined
  // Looked up at each call, since the plugin may not have loaded yet.
  const views = (): Views => scopeOf(server)?.views ?? (borrowed ??= viewsOfApp(server))
  return {
    render: async (name, data, options) => await views().render(name, templateData(data ?? {}), options),
    check: async (name, options) => await views().check(name, options)
  }
}
