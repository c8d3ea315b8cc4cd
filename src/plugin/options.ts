import { Type } from '@sinclair/typebox'
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import { Callback, OneOf, Options, Text, WholeNumber } from '../options/check-options.js'
import type { WriterChoice } from '../contract.js'
import { ViewsSchema, type ViewsOptions } from '../views/options.js'

export type Handler = (this: FastifyInstance, request: FastifyRequest, reply: FastifyReply) => unknown

/**
 * A function that receives a route's handler at startup and returns the handler to use instead. The writer receives the
 * value that the new handler returns.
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

/**
 * The options of the plugin. They apply to the Fastify scope that registers the plugin, and to its child scopes. A
 * child scope that registers the plugin again inherits the options that it omits.
 */
export interface FastifyRespondOptions {
  /**
   * The writer, or list of writers, for every route in this scope that has no `writer` of its own. Set `false` to turn
   * off a writer that is inherited from a parent scope. Default: none.
   */
  writer?: WriterChoice | false
  /**
   * Configures templates, for example `{ root: 'views', layout: 'layout' }`. It takes the options of `@fastify/view`,
   * and the default engine is Eta. Without this option, the app's own `@fastify/view` renders templates.
   */
  views?: ViewsOptions
  /**
   * The HTTP methods, such as `['POST']`, that respond with 201 Created even without a Location header. An empty result
   * still gets 204. Default: none.
   */
  createdOn?: readonly string[]
  /**
   * The name of a query parameter that selects a writer from a list. With `formatParam: 'format'`, the URL
   * `/products?format=csv` selects `csv()`. The parameter overrides the Accept header. Set `false` to turn off an
   * inherited parameter. Default: none.
   */
  formatParam?: string | false
  /**
   * A function that wraps every handler in this scope once, at startup, for example in a database transaction. Set
   * `false` to turn off a factory that is inherited from a parent scope. Default: none.
   */
  handlerFactory?: HandlerFactory | false
  /**
   * How many milliseconds a streamed response may continue after `app.close()`. Default: 500.
   * If you set this option, the `signal` of `reply.respond()` and of writers aborts only after this delay. Otherwise,
   * it aborts as soon as the app begins to close.
   */
  closeGraceMs?: number
  /**
   * The plugin calls this function once when a stream fails after its response has begun. No error handler sees such a
   * failure, so use this function to report it to an error tracker.
   * It is not called when the client disconnects. A stream that `app.close()` cuts short is reported with the code
   * `FST_RESPOND_CLOSING`, except for the event stream of a GET request, whose client reconnects.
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
