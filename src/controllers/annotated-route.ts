import type { FastifyContextConfig, FastifySchema, RouteOptions } from 'fastify'

export const HOOKS = [
  'onRequest', 'preParsing', 'preValidation', 'preHandler', 'preSerialization', 'onSend', 'onResponse', 'onTimeout', 'onError', 'onRequestAbort'
] as const

type Hooks = { [Name in typeof HOOKS[number]]: Array<Exclude<RouteOptions[Name], unknown[] | undefined>> }

/** One route's own copy of its options, free to change. Every hook is a list, and `schema` and `config` are there. */
export type AnnotatedRoute = Omit<RouteOptions, keyof Hooks | 'schema' | 'config'> & Hooks & {
  schema: FastifySchema
  config: FastifyContextConfig & Record<string, unknown>
}
