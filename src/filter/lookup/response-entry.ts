import type { FastifySchema } from 'fastify'
import { essenceOf, isJsonType } from '../../http/media-type.js'
import { hasStructure, jsonSchemaOf } from '../../schema/json-schema.js'
import type { Schema } from '../../schema/references.js'
import { isObject } from '../../values/kinds.js'

export type Content = Record<string, { schema: unknown }>

/** What a route declares for one status: a schema, or under `content` a schema for each media type. */
export interface StatusEntry {
  /** The key under which Fastify holds the serializer: `200`, `2xx` or `default`. */
  key: string
  schema: unknown
  content: Content | undefined
}

/** Keywords that tell a reader about a body, and could not tell any serializer what to leave out. */
const DOCUMENTING = new RegExp('^(?:x-.*|\\$(?:schema|id|comment)|type|nullable|format|title|description|examples?|' +
  'default|deprecated|xml|externalDocs|content(?:MediaType|Encoding)|(?:min|max)Length|pattern)$')

/** The keys that may hold the schema of a status, in the order in which they apply. */
export function statusKeys (status: number): string[] {
  // A Location or `createdOn` turns a 200 into a 201, which must not take its schema away.
  return [String(status), `${Math.floor(status / 100)}xx`, ...status === 201 ? ['200'] : [], 'default']
}

/** Fastify puts the keys in lower case, so of two spellings the last stands. */
export function declaredUnder (responses: unknown, key: string): unknown {
  return Object.entries(responses ?? {}).findLast(([spelling]) => spelling.toLowerCase() === key)?.[1]
}

export function statusEntry (routeSchema: FastifySchema | undefined, status: number): StatusEntry | undefined {
  for (const key of statusKeys(status)) {
    const schema = declaredUnder(routeSchema?.response, key)
    if (schema !== undefined) return { key, schema, content: contentOf(schema) }
  }
  return undefined
}

export function contentOf (entry: unknown): Content | undefined {
  return isObject(entry) && isObject(entry.content) ? entry.content as Content : undefined
}

/**
 * The `content` entry that governs a media type. Fastify would apply none to a type that is not
 * listed; here such a type follows the nearest entry that can filter, so that no format escapes.
 * `otherType` is one that the handler set for another format. Its entry serves if none matches.
 */
export function contentKey (content: Content, mediaType = 'application/json', otherType = ''): string | undefined {
  const wanted = essenceOf(mediaType)
  const [type, subtype] = wanted.split('/')
  const all = Object.keys(content)
  const filtering = all.filter((key) => canFilter(content[key]?.schema))
  // JSON has no other form than its data, so its own entry stands whatever it says.
  const own = all.filter((key) => filtering.includes(key) || (isJsonType(key) && essenceOf(key) === wanted))
  const named = (keys: string[], name: string): string | undefined =>
    keys.find((key) => key.toLowerCase() === name)
  // For JSON, what Fastify itself would take comes first.
  return (isJsonType(wanted) ? [wanted, '*/*'].find((key) => own.includes(key)) : undefined) ??
    named(own, mediaType.toLowerCase()) ??
    named(own, wanted) ??
    filtering.find((key) => essenceOf(key) === wanted) ??
    filtering.find((key) => essenceOf(key).endsWith(`/${subtype}`)) ??
    named(filtering, `${type}/*`) ??
    named(filtering, '*/*') ??
    filtering.find((key) => essenceOf(key) === essenceOf(otherType)) ??
    named(all, 'application/json') ??
    filtering.find(isJsonType) ??
    filtering[0] ??
    all.find((key) => isJsonType(key) || !isText(jsonSchemaOf(content[key]?.schema)))
}

export function schemaFor (routeSchema: FastifySchema | undefined, status: number, mediaType: string | undefined, otherType?: string): unknown {
  const entry = statusEntry(routeSchema, status)
  if (entry?.content === undefined) return entry?.schema
  const key = contentKey(entry.content, mediaType, otherType)
  return key === undefined ? undefined : entry.content[key]?.schema
}

/** False only for a schema that plainly documents the encoded body, as `'text/csv': { type: 'string' }` does. */
function canFilter (declared: unknown): boolean {
  const schema = jsonSchemaOf(declared)
  if (schema === undefined) return declared !== true && !isText(declared)
  if (isText(schema)) return false
  return hasStructure(schema) || !(isShorthand(schema) || Object.keys(schema).every((key) => DOCUMENTING.test(key)))
}

/** Whether an object has keys, but none that could shape a response: a route's whole `schema`, or a bare map of properties. */
export function isMistakenForSchema (schema: Schema): boolean {
  if (hasStructure(schema) || 'type' in schema) return false
  return Object.keys(schema).some((key) => !DOCUMENTING.test(key) && key !== 'const' && key !== 'enum')
}

function isText (schema: unknown): boolean {
  if (!isObject(schema)) return false
  const options = schema.anyOf ?? schema.oneOf
  if (Array.isArray(options)) return options.every(isText)
  return [schema.type].flat().every((type) => type === 'string' || type === 'null')
}

/** Whether a schema is a bare map of properties, `{ id: { type: 'integer' } }`, which Fastify reads as "anything". */
export function isShorthand (declared: unknown): boolean {
  const schema = isObject(declared) && !('~standard' in declared) ? jsonSchemaOf(declared) : undefined
  if (schema === undefined || hasStructure(schema) || 'type' in schema) return false
  return Object.entries(schema).some(([key, member]) =>
    !/^(?:x-.*|examples?|default|const|not)$/.test(key) && isObject(member) && ('type' in member || hasStructure(member)))
}
