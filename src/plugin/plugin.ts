import type { FastifyInstance, FastifyPluginAsync, FastifyReply, RegisterOptions } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { appStateOf } from '../fastify/app-state.js'
import { onCompiled } from '../fastify/internals.js'
import { checkOptions } from '../options/check-options.js'
import { Exchange } from '../pipeline/exchange.js'
import { Shutdown } from '../pipeline/lifetime.js'
import { respond } from '../pipeline/respond.js'
import type { RespondOptions } from '../pipeline/respond-options.js'
import { Choices } from '../pipeline/writer-choice.js'
import { decorateLocals } from '../views/locals.js'
import { warnOfEmptyScope, warnOfMissingAwait } from './missing-await.js'
import { PluginSchema, type FastifyRespondOptions } from './options.js'
import { Routes } from './routes.js'
import { scopeOf, setScope, type Scope } from './scope.js'

const PLACE = 'register(respond)'

async function plugin (server: FastifyInstance, allOptions: FastifyRespondOptions & RegisterOptions): Promise<void> {
  const { prefix, logLevel, logSerializers, ...options } = allOptions
  checkOptions(PLACE, PluginSchema, options)
  const { views, ...settings } = options
  const given = Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined))

  const outer = scopeOf(server)
  if (outer === undefined || 'writer' in given || 'handlerFactory' in given) warnOfMissingAwait(server)
  warnOfEmptyScope(server, PLACE)

  let scope: Scope = { ...(outer ?? install(server)), ...given }
  if (scope.writer !== undefined && scope.writer !== false) scope.choices.of(scope.writer, PLACE)
  if (views !== undefined) {
    decorateLocals(server)
    // An app without pages never loads @fastify/view or Eta.
    const { createViews } = await import('../views/configured-views.js')
    scope = { ...scope, views: await createViews(server, views) }
  }
  setScope(server, scope)
}

/** Adds the hooks and `reply.respond`. Inner scopes inherit them, so this runs for the outermost registration only. */
function install (server: FastifyInstance): Scope {
  const routes = new Routes()
  const shutdown = new Shutdown()

  server.addHook('onRoute', function (route) { routes.adopt(this, route) })
  onCompiled(server, function copySchemas () { routes.copySchemas() })
  server.addHook('onReady', async function prepareWriters () {
    await routes.prepare()
    for (const check of appStateOf(server).afterPrepare.splice(0)) check()
  })
  server.addHook('preClose', async () => {
    appStateOf(server).isClosing = true
    shutdown.begin()
  })
  // Failures inside Fastify's own send, in a serializer or a hook, come to us no other way.
  server.addHook('onError', (_request, reply, error, done) => {
    const exchange = Exchange.of(reply)
    if (exchange === undefined) done()
    else exchange.handOver(error, done)
  })

  server.decorateReply('respond', function (this: FastifyReply, source: unknown, options?: RespondOptions) {
    const current = Exchange.of(this)
    // An error handler or a not-found handler starts afresh.
    respond(current === undefined || current.handedOver ? new Exchange(this, routes.planOf(this)) : current, source, options)
    return this
  })

  return { choices: new Choices(), shutdown, planOf: (reply) => routes.planOf(reply) }
}

/**
 * The Fastify plugin. It adds `reply.respond()` and the route options `writer` and `handlerFactory`. Await the
 * registration before you declare routes.
 *
 * @example
 * await app.register(respond, { views: { root: 'views' } })
 * app.get('/products/:id', { writer: [json(), xml(), template('product')] }, findProduct)
 */
export const fastifyRespond: FastifyPluginAsync<FastifyRespondOptions> = fastifyPlugin(plugin, {
  name: 'fastify-respond',
  fastify: '5.x || 6.x'
})
