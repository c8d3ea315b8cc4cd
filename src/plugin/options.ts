import { Type } from '@sinclair/typebox'
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import { Callback, OneOf, Options, Text, WholeNumber } from '../options/check-options.js'
import type { WriterChoice } from '../contract.js'
import { ViewsSchema, type ViewsOptions } from '../views/options.js'

export type Handler = (this: FastifyInstance, request: FastifyRequest, reply: FastifyReply) => unknown

/**
 * Wraps a route's handler, once, at boot. The writer gets what the wrapped handler returns.
 *
 * @example
 * const transactional: HandlerFactory = (handler) => function (request, reply) {
 *   return database.transaction(() => handler.call(this, request, reply))
 * }
 */
export type HandlerFactory = (
  handler: (this: FastifyInstance | void, request: FastifyRequest, reply: FastifyReply) => unknown,
  route: Readonly<RouteOptions>
) => Handler

/** The options of the plugin. They hold in the scope that registers it, and in the scopes inside that one. */
export interface FastifyRespondOptions {
  /** The writer of every route in this scope that names none. `false` drops an outer scope's. */
  writer?: WriterChoice | false
  /** The options of @fastify/view, with Eta as the default engine. */
  views?: ViewsOptions
  /** The methods that answer 201 even without a Location. Default: none. */
  createdOn?: readonly string[]
  /** A query parameter that picks a writer of a list by its `format`, ahead of Accept. Default: none. */
  formatParam?: string | false
  /** Wraps each handler of this scope once, at boot. `false` drops an outer scope's. */
  handlerFactory?: HandlerFactory | false
  /**
   * How long a stream may go on after `app.close()`. Default: 500.
   * When it is given, the `signal` of a source aborts only after this time, and not at once.
   */
  closeGraceMs?: number
  /**
   * Called once when a stream fails after its response has begun, which no error handler sees. For an error tracker.
   * A client that leaves is no failure; a stream that `app.close()` cuts is one, with the code `FST_RESPOND_CLOSING`.
   */
  onStreamError?: (error: Error, request: FastifyRequest, reply: FastifyReply) => unknown
}

const Off = Type.Literal(false)

/** @internal */
export const HandlerFactorySchema = Type.Union([Callback, Off], { description: 'a function (handler, route) => handler, or false' })

/** @internal */
export const PluginSchema = Options({
  writer: Type.Unknown(),
  views: ViewsSchema,
  createdOn: Type.Array(OneOf('POST', 'PUT', 'PATCH'), { description: "a list of methods such as ['POST']" }),
  formatParam: Type.Union([Text, Off], { description: 'the name of a query parameter, or false' }),
  handlerFactory: HandlerFactorySchema,
  closeGraceMs: WholeNumber(0),
  onStreamError: Callback
})
