// What makes one response's schema differ from the route's schema for its status.
import type { FastifyReply } from 'fastify'
import type { FilterByType } from '../strategy.js'

const kResponseSchema = Symbol('fastify-respond.responseSchema')
const kSchemaStatus = Symbol('fastify-respond.schemaStatus')

export interface ResponseSchema {
  readonly declared: object
  /** Tells it from other schemas, the same in every process. */
  readonly mark: string
  readonly byType: FilterByType
}

type Holding = FastifyReply & { [kResponseSchema]?: ResponseSchema | undefined, [kSchemaStatus]?: number }

/** The schema that `respond()` was given. */
export function responseSchemaOf (reply: Holding): ResponseSchema | undefined {
  return reply[kResponseSchema]
}

export function setResponseSchema (reply: Holding, schema: ResponseSchema | undefined): void {
  if (reply[kResponseSchema] !== schema) reply[kResponseSchema] = schema
}

/** Makes a success a 200, which the schema of its present status still filters. */
export function relabelAs200 (reply: Holding): void {
  reply[kSchemaStatus] = reply.statusCode
  reply.code(200)
}

/** The status whose schema filters the response. */
export function schemaStatusOf (reply: Holding): number {
  const { statusCode } = reply
  return statusCode === 200 ? reply[kSchemaStatus] ?? 200 : statusCode
}
