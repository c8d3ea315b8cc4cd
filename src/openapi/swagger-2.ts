import { isXmlType } from '../http/media-type.js'
import type { Schema } from '../schema/references.js'
import type { Content, Operation, Response } from './document.js'
import type { DeclaredRoute } from './responses.js'

/** Swagger 2 has one list of media types for an operation, and one schema for a status. */
export function toSwagger2 (made: Operation, described: Record<string, Response>, route: DeclaredRoute): Operation {
  const types = new Set<string>()
  const responses = Object.entries(described).map(([status, { content, ...response }]) => {
    if (content === undefined) return [status, response]
    for (const type of Object.keys(content)) types.add(type)
    return [status, { ...response, schema: oneSchemaOf(content) }]
  })
  const produces = route.produces === undefined && types.size > 0 ? { produces: [...types] } : {}
  return { ...made, ...produces, responses: Object.fromEntries(responses) }
}

/** The data, if any type carries it. XML's schema is JSON's with more names, and so serves both. */
function oneSchemaOf (content: Content): Schema {
  const bodies = Object.entries(content).map(([type, { schema = {} }]) => ({ type, schema }))
  const data = bodies.filter(({ schema }) => schema.type !== 'string')
  const { schema = {} } = data.find(({ type }) => isXmlType(type)) ?? data[0] ?? bodies[0] ?? {}
  return schema.format === 'binary' ? { type: 'file' } : schema
}
