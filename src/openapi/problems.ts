import type { Schema } from '../schema/references.js'
import { isObject } from '../values/kinds.js'
import { resolve, type Content, type Document, type Media } from './document.js'

/** What `Problem.schema` says of its `type`. */
export const PROBLEM_TYPE_DESCRIPTION = 'A URI that names the kind of problem (RFC 9457)'

const PROBLEM_ELEMENT = { name: 'problem', namespace: 'urn:ietf:rfc:7807' }

/**
 * Whether a schema of the document came from `Problem.schema`. It is known by what it says of its `type` member,
 * which survives a copy, a new description, further members and the way through another schema language.
 */
export function isProblem (document: Document, schema: unknown, seen = new Set<unknown>()): boolean {
  if (!isObject(schema) || seen.has(schema.$ref)) return false
  const followed = schema.$ref === undefined ? seen : new Set(seen).add(schema.$ref)
  const { properties, allOf, anyOf, oneOf } = resolve(document, schema)
  const typeMember = isObject(properties) ? properties.type : undefined
  if (isObject(typeMember) && typeMember.description === PROBLEM_TYPE_DESCRIPTION) return true

  const matches = (part: unknown): boolean => isProblem(document, part, followed)
  const options = anyOf ?? oneOf
  return (Array.isArray(allOf) && allOf.some(matches)) || (Array.isArray(options) && options.every(matches))
}

/** What `problemDetails()` sends. */
export function problemContent (document: Document, media: Media, hasPage: boolean): Content {
  const schema: Schema = { ...resolve(document, media.schema ?? {}), xml: PROBLEM_ELEMENT }
  const page: Content = hasPage ? { 'text/html': { schema: { type: 'string' } } } : {}
  return { 'application/problem+json': media, 'application/problem+xml': { ...media, schema }, ...page }
}
