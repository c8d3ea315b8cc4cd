import type { AsyncResource } from 'node:async_hooks'
import type { FastifyInstance, FastifyReply, RouteOptions } from 'fastify'
import { errors, placeOf, show } from '../errors.js'
import { hasEnded, onceEnded } from '../http/connection.js'
import { captureContext } from '../pipeline/async-context.js'
import { named } from '../values/named.js'
import type { Handler, HandlerFactory } from './options.js'

const kInnerCall = Symbol('fastify-respond.innerCall')

export interface Handlers {
  /** What Fastify is to call. */
  readonly handler: Handler
  /** What the route was declared with. */
  readonly declared: Handler
  /** What a handlerFactory and later `onRoute` hooks have put around that, innermost first. */
  readonly wrappers: readonly Handler[]
}

/** A wrapper's call of the declared handler. */
interface InnerCall {
  /** What the wrappers had put in an AsyncLocalStorage. A returned generator runs only later, and needs it too. */
  readonly context: AsyncResource
  returnedNothing: boolean
}

type WatchedReply = FastifyReply & { [kInnerCall]?: InnerCall }

export function innerCallOf (reply: WatchedReply): InnerCall | undefined {
  return reply[kInnerCall]
}

/** The declared handler as a wrapper gets it: it notes each call on the reply. */
export function recordingCalls (declared: Handler): Handler {
  return function (request, reply: WatchedReply) {
    const call: InnerCall = { context: captureContext(), returnedNothing: false }
    reply[kInnerCall] = call
    const result = declared.call(this, request, reply)
    call.returnedNothing = result === undefined
    return result
  }
}

/** Wraps a route's handler with the factory. */
export function applyFactory (factory: HandlerFactory, server: FastifyInstance, route: RouteOptions, declared: Handler): Handlers {
  const recorded = recordingCalls(declared)
  // A factory may call it plainly, and the handler still has its instance as `this`.
  const wrapper: Handler = factory(named(declared.name, (request, reply) => {
    reply.then = thenUnlessLeft
    return recorded.call(server, request, reply)
  }), route)
  if (typeof wrapper !== 'function') {
    throw new errors.FST_RESPOND_INVALID_OPTION(placeOf(route), `"handlerFactory" must return a handler, but returned ${show(wrapper)}.`)
  }

  const handler: Handler = function (request, reply) {
    const result = wrapper.call(this, request, reply)
    if (!(result instanceof Promise)) return result
    return result.catch((error) => {
      if (!(error instanceof errors.FST_RESPOND_CLIENT_LEFT && hasEnded(reply))) throw error
    })
  }
  return { handler: named(declared.name, handler), declared, wrappers: [wrapper] }
}

/** Fastify's own `then` never settles when the client leaves first, so a factory that awaits a returned reply would never clean up. */
function thenUnlessLeft (this: FastifyReply, fulfilled: () => void, rejected?: (error: Error) => void): void {
  const settle = (): void => this.sent ? fulfilled() : rejected?.(new errors.FST_RESPOND_CLIENT_LEFT())
  if (this.sent || hasEnded(this)) settle()
  else onceEnded(this, settle)
}
