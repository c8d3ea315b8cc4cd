// The schema that `respond()` was given for one response, in place of the route's.
import type { FastifyReply } from 'fastify'
import type { FilterByType } from './filter.js'

const kResponseSchema = Symbol('fastify-respond.responseSchema')

export interface ResponseSchema {
  readonly declared: object
  /** Tells it from other schemas, the same in every process. */
  readonly mark: string
  readonly byType: FilterByType
}

type Holding = FastifyReply & { [kResponseSchema]?: ResponseSchema | undefined }

export function responseSchemaOf (reply: Holding): ResponseSchema | undefined {
  return reply[kResponseSchema]
}

export function setResponseSchema (reply: Holding, schema: ResponseSchema | undefined): void {
  if (reply[kResponseSchema] !== schema) reply[kResponseSchema] = schema
}
