import type { FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import type { Handler } from './options.js'

type SocketHandler = (this: unknown, socket: unknown, request: FastifyRequest) => unknown

/** A route of @fastify/websocket answers with no value, so no writer applies to it. */
export function isWebSocketRoute (route: RouteOptions): boolean {
  return 'websocket' in route && Boolean(route.websocket)
}

/**
 * Applies a handlerFactory to such a route. When @fastify/websocket is registered after this plugin, the handler
 * is still the user's `(socket, request)`. The factory gets `(request, reply)` all the same, so a guard in it holds.
 */
export function wrapSocketHandler (route: RouteOptions, wrap: (declared: Handler) => Handler): Handler {
  const declared = route.handler
  const replies = new WeakMap<object, FastifyReply>()
  const sockets = new WeakMap<FastifyReply, unknown>()

  route.preHandler = [...[route.preHandler ?? []].flat(), (request, reply, done) => {
    replies.set(request, reply)
    done()
  }]
  const wrapped = wrap(function (request, reply) {
    if (!sockets.has(reply)) return declared.call(this, request, reply)
    return (declared as unknown as SocketHandler).call(this, sockets.get(reply), request)
  })

  return function (first, second) {
    const reply = replies.get(second)
    if (reply === undefined) return wrapped.call(this, first, second)
    sockets.set(reply, first)
    return wrapped.call(this, reply.request, reply)
  }
}
