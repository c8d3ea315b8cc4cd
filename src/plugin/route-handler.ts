import { Exchange } from '../pipeline/exchange.js'
import { respond } from '../pipeline/respond.js'
import type { RoutePlan } from '../pipeline/route-plan.js'
import { isThenable } from '../values/kinds.js'
import { innerCallOf, type Handlers } from './handler-factory.js'
import { afterNoResult } from './no-result.js'
import type { Handler } from './options.js'

/** Makes the handler of a route with a writer in force: negotiate, run, and respond with the result. */
export function respondingHandler (handlers: Handlers, plan: RoutePlan, negotiatesFirst: boolean): Handler {
  const { handler } = handlers
  const onNoResult = afterNoResult(handlers)
  const hasFactory = handlers.wrapper !== undefined

  function respondWith (exchange: Exchange, value: unknown): void {
    // No value from a handler that has answered by itself is not a second answer.
    if ((value === undefined || value === null) && !exchange.isAt('open')) return
    if (hasFactory) exchange.adoptContext(innerCallOf(exchange.reply)?.context)
    respond(exchange, value)
  }

  return function (request, reply) {
    const exchange = Exchange.of(reply) ?? new Exchange(reply, plan)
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
  }
}
