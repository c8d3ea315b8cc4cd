import type { FastifyInstance } from 'fastify'
import { errors, placeOf } from '../errors.js'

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
    const { code, message } = new errors.FST_RESPOND_NOT_AWAITED(placeOf(missed.config))
    if (['trace', 'debug', 'info', 'warn'].includes(server.log.level)) server.log.warn({ code }, message)
    else process.emitWarning(message, { code })
  })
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
