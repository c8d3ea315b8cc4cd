import type { FastifyInstance } from 'fastify'
import { errors, placeOf } from '../errors.js'
import { isRootScope } from '../fastify/internals.js'
import { warn } from '../options/warn.js'

interface RouteContext {
  server?: unknown
  config: { method?: string, url?: string }
  _parserOptions?: { limit?: number | null }
}

/**
 * Warns when routes were declared between `register(respond)` and the plugin's loading: `onRoute` never
 * sees them. Routes declared before the `register` call are just as unseen, but are no mistake.
 *
 * Fastify has no API that tells the two apart, so this is the one place that reads its route contexts:
 * a route keeps the server's body limit until its turn in the boot queue, and those still waiting are behind us.
 * Should the contexts change, the warning is lost and nothing else.
 */
export function warnOfMissingAwait (server: FastifyInstance): void {
  const waiting = routeContexts(server).filter((route) => route.server === server && typeof route._parserOptions?.limit === 'number')
  if (waiting.length === 0) return

  server.addHook('onReady', async () => {
    // A route with a body limit of its own keeps a number for good.
    const missed = waiting.find((route) => route._parserOptions?.limit === null)
    if (missed === undefined) return
    warn(server.log, new errors.FST_RESPOND_NOT_AWAITED(placeOf(missed.config)))
  })
}

/** Warns when the plugin is shut in a scope without routes, as it is inside a wrapper that lacks fastify-plugin. */
export function warnOfEmptyScope (server: FastifyInstance, place: string): void {
  if (isRootScope(server)) return
  let hasRoutes = false
  server.addHook('onRoute', () => { hasRoutes = true })
  server.addHook('onReady', async () => {
    // Routes that came before the plugin are no mistake, or have a warning of their own.
    hasRoutes ||= routeContexts(server).some((route) => isWithin(server, route.server))
    if (!hasRoutes) warn(server.log, new errors.FST_RESPOND_NO_ROUTES(`${place} in ${server.pluginName}`))
  })
}

function isWithin (scope: FastifyInstance, server: unknown): boolean {
  return server === scope || Object.prototype.isPrototypeOf.call(scope, server as object)
}

function routeContexts (server: FastifyInstance): RouteContext[] {
  const contexts: RouteContext[] = []
  function collect (route: { store?: RouteContext }): object {
    if (route.store) contexts.push(route.store)
    return {}
  }
  for (const method of server.supportedMethods) {
    const options = { method, includeMeta: [] }
    server.printRoutes(Object.defineProperty(options, 'buildPrettyMeta', { get: () => collect, set () {} }))
  }
  return contexts
}
