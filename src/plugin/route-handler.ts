import type { FastifyReply, RouteOptions } from 'fastify'
import { isHijacked } from '../fastify/internals.js'
import { discardAtEnd } from '../pipeline/discard-at-end.js'
import { Exchange } from '../pipeline/exchange.js'
import { respond } from '../pipeline/respond.js'
import type { RoutePlan } from '../pipeline/route-plan.js'
import { isThenable } from '../values/kinds.js'
import { named } from '../values/named.js'
import { ignore } from '../values/source.js'
import { innerCallOf, recordingCalls, type Handlers } from './handler-factory.js'
import { afterNoResult } from './no-result.js'
import type { Handler } from './options.js'

/**
 * Gives a route a handler that writes its result. Fastify cannot order `onRoute` hooks, so when a later hook assigns a
 * wrapper to `route.handler`, the setter puts the writing around that wrapper too.
 */
export function installHandler (route: RouteOptions, handlers: Handlers, plan: RoutePlan, negotiatesFirst: boolean): void {
  const { declared } = handlers
  let { wrappers } = handlers
  let outermost = respondingHandler(handlers, plan, negotiatesFirst)
  Object.defineProperty(route, 'handler', {
    enumerable: true,
    configurable: true,
    get: () => outermost,
    set (handler: Handler) {
      wrappers = [...wrappers, handler]
      outermost = respondingHandler({ handler, declared, wrappers }, plan, negotiatesFirst)
    }
  })
}

/** Negotiates, runs the handler, and responds with its result. Called from inside a wrapper, it only runs the handler. */
function respondingHandler (handlers: Handlers, plan: RoutePlan, negotiatesFirst: boolean): Handler {
  const { handler } = handlers
  const onNoResult = afterNoResult(handlers)
  const isWrapped = handlers.wrappers.length > 0
  const runForWrapper = isWrapped ? handler : recordingCalls(handler)

  function respondWith (exchange: Exchange, value: unknown): void {
    // No value is no second answer. A hijacker's value may be the very stream that it is piping, so it is left alone.
    if (!exchange.isAt('open') && (value === undefined || value === null || isHijacked(exchange.reply))) return
    if (isWrapped) exchange.adoptContext(innerCallOf(exchange.reply)?.context)
    respond(exchange, value)
  }

  return named<Handler>(handler.name, function (request, reply) {
    const exchange = Exchange.of(reply) ?? new Exchange(reply, plan)
    if (exchange.hasEnteredHandler) return forWrapper(reply, runForWrapper.call(this, request, reply))
    exchange.hasEnteredHandler = true
    if (negotiatesFirst && exchange.offer === undefined) exchange.choose(plan.choice)

    const result = handler.call(this, request, reply)
    if (result === undefined) return exchange.isAt('open') ? onNoResult(exchange) : undefined
    if (result === reply) return result
    if (!isThenable(result)) return respondWith(exchange, result)
    // Fastify gets the promise, so that a rejection and its tracing go the usual way.
    return Promise.resolve(result).then((value) => {
      respondWith(exchange, value)
      return exchange.handedOver ? reply : undefined
    })
  })
}

/** The wrapper may hold a stream while it waits for something else, or throw and never return it. */
function forWrapper (reply: FastifyReply, result: unknown): unknown {
  if (!(result instanceof Promise)) return discardAtEnd(reply, result)
  result.then((value) => { discardAtEnd(reply, value) }).catch(ignore)
  return result
}
