import type { FastifyInstance, FastifyReply, RouteOptions } from 'fastify'
import { show } from '../options/check-options.js'
import { errors, placeOf } from '../errors.js'
import { hasEnded, onceEnded } from '../http/connection.js'
import type { Handler, HandlerFactory } from './options.js'

/** Gives the route's handler as the factory wraps it. */
export function applyFactory (factory: HandlerFactory, server: FastifyInstance, route: RouteOptions): Handler {
  const handler = route.handler as Handler
  // A factory may call it plainly, and the handler still has its instance as `this`.
  const wrapped: Handler = factory((request, reply) => {
    reply.then = thenUnlessLeft
    return handler.call(server, request, reply)
  }, route)
  if (typeof wrapped !== 'function') {
    throw new errors.FST_RESPOND_INVALID_OPTION(placeOf(route), `"handlerFactory" must return a handler, but returned ${show(wrapped)}.`)
  }

  return function (request, reply) {
    const result = wrapped.call(this, request, reply)
    if (!(result instanceof Promise)) return result
    return result.catch((error) => {
      if (!(error instanceof errors.FST_RESPOND_CLIENT_LEFT && hasEnded(reply))) throw error
    })
  }
}

/** Fastify's own `then` never settles when the client leaves first, so a factory that awaits a returned reply would never clean up. */
function thenUnlessLeft (this: FastifyReply, fulfilled: () => void, rejected?: (error: Error) => void): void {
  const settle = (): void => this.sent ? fulfilled() : rejected?.(new errors.FST_RESPOND_CLIENT_LEFT())
  if (this.sent || hasEnded(this)) settle()
  else onceEnded(this, settle)
}
