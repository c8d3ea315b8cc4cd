// A handler or a hook may set a Content-Type of its own. Under a `content` schema, that may choose the entry.
import type { FastifyReply } from 'fastify'
import { essenceOf, isJsonType, isXmlType } from '../../http/media-type.js'
import { contentOf, statusEntry } from './response-entry.js'
import { responseSchemaOf, schemaStatusOf } from './response-schema.js'

const kReplacedType = Symbol('fastify-respond.replacedType')

type Noting = FastifyReply & { [kReplacedType]?: string }

/**
 * What becomes of a type that is on the reply, beside the writer's `mediaType`. Only one that the route has an entry for
 * counts: it `stands` if it is the writer's format, and is else `replaced`, of which this takes note.
 */
export function judgeOwnType (reply: Noting, mediaType: string): 'stands' | 'replaced' | undefined {
  const own = reply.getHeader('content-type')
  if (typeof own !== 'string' || essenceOf(own) === essenceOf(mediaType)) return undefined
  const content = contentOf(responseSchemaOf(reply)?.declared) ?? statusEntry(reply.request.routeOptions.schema, schemaStatusOf(reply))?.content ?? {}
  if (!Object.keys(content).some((key) => essenceOf(key) === essenceOf(own))) return undefined
  if (isSameFormat(own, mediaType)) return 'stands'
  reply[kReplacedType] = own
  return 'replaced'
}

/** The type that goes out, and one of another format that the handler or a hook has set. */
export function typesOfResponse (reply: Noting, mediaType: string | undefined): [string | undefined, string | undefined] {
  const header = reply.getHeader('content-type')
  const replaced = reply[kReplacedType]
  if (typeof header !== 'string' || (mediaType !== undefined && essenceOf(header) === essenceOf(mediaType))) return [mediaType, replaced]
  return mediaType === undefined || isSameFormat(header, mediaType) ? [header, replaced] : [mediaType, header]
}

function isSameFormat (one: string, other: string): boolean {
  return (isJsonType(one) && isJsonType(other)) || (isXmlType(one) && isXmlType(other))
}
