import type { FastifyContextConfig, FastifySchema, RouteOptions } from 'fastify'

export const HOOKS = [
  'onRequest', 'preParsing', 'preValidation', 'preHandler', 'preSerialization', 'onSend', 'onResponse', 'onTimeout', 'onError', 'onRequestAbort'
] as const

type Hooks = { [Name in typeof HOOKS[number]]: Array<Exclude<RouteOptions[Name], unknown[] | undefined>> }

/**
 * A copy of one route's options, which a custom decorator may change. Every hook property is an array, and `schema` and
 * `config` are always defined.
 */
export type AnnotatedRoute = Omit<RouteOptions, keyof Hooks | 'schema' | 'config'> & Hooks & {
  schema: FastifySchema
  config: FastifyContextConfig & Record<string, unknown>
}
