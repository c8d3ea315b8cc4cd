import type { FastifySchema } from 'fastify'
import { essenceOf, isJsonType } from '../../http/media-type.js'
import { isObject } from '../../values/kinds.js'

/** What shows that a schema describes data: JSON Schema's keywords, and Zod's `shape` and `element`. */
const STRUCTURE = ['properties', 'items', 'additionalProperties', 'patternProperties', '$ref', 'allOf', 'anyOf', 'oneOf', 'shape', 'element']

/** What a route declares for one status: a schema, or under `content` a schema for each media type. */
export interface StatusEntry {
  /** The key under which Fastify holds the serializer: `200`, `2xx` or `default`. */
  key: string
  schema: unknown
  content: Record<string, { schema: unknown }> | undefined
}

export function statusEntry (routeSchema: FastifySchema | undefined, status: number): StatusEntry | undefined {
  const responses = routeSchema?.response
  if (!isObject(responses)) return undefined
  // A Location or `createdOn` turns a 200 into a 201, which must not take the schema away.
  for (const key of [String(status), `${Math.floor(status / 100)}xx`, 'default', ...status === 201 ? ['200'] : []]) {
    const schema = responses[key] ?? responses[key.toUpperCase()]
    if (schema !== undefined) return { key, schema, content: Object(schema).content }
  }
  return undefined
}

/**
 * The `content` entry that governs a media type. Fastify would apply none to a type that is not
 * listed; here such a type follows the JSON entry, so that no format escapes the schema.
 */
export function contentKey (content: Record<string, { schema: unknown }>, mediaType = 'application/json'): string | undefined {
  const wanted = essenceOf(mediaType)
  const subtype = wanted.slice(wanted.indexOf('/'))
  // `'text/csv': { schema: { type: 'string' } }` documents the encoded body, not the data.
  const all = Object.keys(content).filter((key) => isJsonType(key) || Object(content[key]?.schema).type !== 'string')
  const keys = all.filter((key) => isJsonType(key) || STRUCTURE.some((keyword) => keyword in Object(content[key]?.schema)))
  return keys.find((key) => key === mediaType) ??
    keys.find((key) => key === wanted) ??
    keys.find((key) => key.endsWith(subtype)) ??
    keys.find((key) => key === 'application/json') ??
    keys.find((key) => key === '*/*') ??
    keys.find(isJsonType) ??
    keys[0] ??
    all[0]
}

export function schemaFor (routeSchema: FastifySchema | undefined, status: number, mediaType: string | undefined): unknown {
  const entry = statusEntry(routeSchema, status)
  if (entry?.content === undefined) return entry?.schema
  const key = contentKey(entry.content, mediaType)
  return key === undefined ? undefined : entry.content[key]?.schema
}
