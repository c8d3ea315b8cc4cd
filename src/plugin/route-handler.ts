import { Exchange } from '../pipeline/exchange.js'
import { respond } from '../pipeline/respond.js'
import type { RoutePlan } from '../pipeline/route-plan.js'
import { isThenable } from '../values/kinds.js'
import type { Handler } from './options.js'

/** Makes the handler of a route with a writer in force: negotiate, run, and respond with the result. */
export function respondingHandler (handler: Handler, plan: RoutePlan, negotiatesFirst: boolean): Handler {
  const mayCallBack = takesReply(handler)
  return function (request, reply) {
    const exchange = Exchange.of(reply) ?? new Exchange(reply, plan)
    if (negotiatesFirst && exchange.offer === undefined) exchange.choose(plan.choice)

    const result = handler.call(this, request, reply)
    if ((result === undefined && mayCallBack) || result === reply) return result
    if (!isThenable(result)) return respondWith(exchange, result)
    // Fastify gets the promise, so that a rejection and its tracing go the usual way.
    return Promise.resolve(result).then((value) => {
      respondWith(exchange, value)
      return exchange.handedOver ? reply : undefined
    })
  }
}

/** A handler that cannot see the reply is not callback style, and waiting for it would hang the request. */
function takesReply (handler: Handler): boolean {
  return handler.length >= 2 || /^[^)]*\.\.\.|\barguments\b|\[native code\]/.test(String(handler))
}

function respondWith (exchange: Exchange, value: unknown): void {
  // No value from a handler that has answered by itself is not a second answer.
  if ((value !== undefined && value !== null) || exchange.isAt('open')) respond(exchange, value)
}
