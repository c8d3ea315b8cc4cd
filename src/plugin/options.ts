import { Type } from '@sinclair/typebox'
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import { Callback, OneOf, Options, Text } from '../options/check-options.js'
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

export interface FastifyRespondOptions {
  /** The writer of every route in this scope that names none. `false` drops an outer scope's. */
  writer?: WriterChoice | false
  /** The options of @fastify/view, with Eta as the default engine. */
  views?: ViewsOptions
  /** The methods that answer 201 even without a Location. Default: none. */
  createdOn?: readonly string[]
  /** A query parameter that picks a writer of a list by its `format`, ahead of Accept. Default: none. */
  formatParam?: string | false
  handlerFactory?: HandlerFactory | false
}

const Off = Type.Literal(false)

export const HandlerFactorySchema = Type.Union([Callback, Off], { description: 'a function (handler, route) => handler, or false' })

export const PluginSchema = Options({
  writer: Type.Unknown(),
  views: ViewsSchema,
  createdOn: Type.Array(OneOf('POST', 'PUT', 'PATCH'), { description: "a list of methods such as ['POST']" }),
  formatParam: Type.Union([Text, Off], { description: 'the name of a query parameter, or false' }),
  handlerFactory: HandlerFactorySchema
})
