// What one reply knows of its schema: the `schema` of respond(), the status that selects one, and the media type.
import type { FastifyReply } from 'fastify'
import { essenceOf, isJsonType, isXmlType } from '../../http/media-type.js'
import type { Strategy } from '../strategy.js'
import { contentOf, schemaFor, statusEntry } from './response-entry.js'

const kResponseSchema = Symbol('fastify-respond.responseSchema')
const kSchemaStatus = Symbol('fastify-respond.schemaStatus')
const kReplacedType = Symbol('fastify-respond.replacedType')

export type StrategyByType = (reply: FastifyReply, mediaType: string | undefined) => Strategy

export interface ResponseSchema {
  readonly declared: object
  /** A hash of the schema, which is the same in every process. */
  readonly mark: string
  readonly byType: StrategyByType
}

type Reply = FastifyReply & {
  [kResponseSchema]?: ResponseSchema | undefined
  [kSchemaStatus]?: number
  [kReplacedType]?: string
}

/** The schema that `respond()` was given. */
export function responseSchemaOf (reply: Reply): ResponseSchema | undefined {
  return reply[kResponseSchema]
}

export function setResponseSchema (reply: Reply, schema: ResponseSchema | undefined): void {
  if (reply[kResponseSchema] !== schema) reply[kResponseSchema] = schema
}

/** Changes a successful status to 200. The schema of the original status still filters the response. */
export function relabelAs200 (reply: Reply): void {
  reply[kSchemaStatus] = reply.statusCode
  reply.code(200)
}

/** The status whose schema filters the response. */
export function schemaStatusOf (reply: Reply): number {
  const { statusCode } = reply
  return statusCode === 200 ? reply[kSchemaStatus] ?? 200 : statusCode
}

/** The schema that applies to a response, as the app declared it. */
export function declaredSchemaOf (reply: Reply, mediaType: string | undefined): unknown {
  const own = responseSchemaOf(reply)
  const schemas = own === undefined ? reply.request.routeOptions.schema : { response: { default: own.declared } }
  return schemaFor(schemas, schemaStatusOf(reply), ...typesOfResponse(reply, mediaType))
}

/**
 * Judges a Content-Type that a handler or a hook has set, if the route has a `content` entry for it. It `stands` if it
 * has the format of the writer's `mediaType`. Otherwise it is `replaced`, but is remembered for the choice of schema.
 */
export function judgeOwnType (reply: Reply, mediaType: string): 'stands' | 'replaced' | undefined {
  const own = reply.getHeader('content-type')
  if (typeof own !== 'string' || essenceOf(own) === essenceOf(mediaType)) return undefined
  const content = contentOf(responseSchemaOf(reply)?.declared) ??
    statusEntry(reply.request.routeOptions.schema, schemaStatusOf(reply))?.content ?? {}
  if (!Object.keys(content).some((key) => essenceOf(key) === essenceOf(own))) return undefined
  if (isSameFormat(own, mediaType)) return 'stands'
  reply[kReplacedType] = own
  return 'replaced'
}

/** The media type that is sent, and the type of another format that a handler or a hook has set. */
export function typesOfResponse (reply: Reply, mediaType: string | undefined): [string | undefined, string | undefined] {
  const header = reply.getHeader('content-type')
  const replaced = reply[kReplacedType]
  if (typeof header !== 'string') return [mediaType, replaced]
  if (mediaType !== undefined && essenceOf(header) === essenceOf(mediaType)) return [mediaType, replaced]
  return mediaType === undefined || isSameFormat(header, mediaType) ? [header, replaced] : [mediaType, header]
}

function isSameFormat (one: string, other: string): boolean {
  return (isJsonType(one) && isJsonType(other)) || (isXmlType(one) && isXmlType(other))
}
