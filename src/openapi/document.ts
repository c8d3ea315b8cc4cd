import type { Schema } from '../schema/references.js'
import { isObject } from '../values/kinds.js'

/** The parts of an OpenAPI 3 or Swagger 2 document that are read or written here. */
export interface Document {
  openapi?: string
  paths?: Record<string, PathItem>
}

export type PathItem = Record<string, unknown> & { additionalOperations?: Record<string, unknown> }

export interface Operation {
  operationId?: string
  parameters?: Schema[]
  responses?: Record<string, Response>
  /** Swagger 2 only. */
  produces?: readonly string[]
  [extension: `x-${string}`]: unknown
}

export interface Response {
  description?: string
  headers?: Record<string, unknown>
  content?: Content
  /** Swagger 2 has one schema in place of `content`. */
  schema?: Schema
}

export type Content = Record<string, Media>

export interface Media {
  schema?: Schema
  itemSchema?: Schema
}

export function versionOf ({ openapi = '2.0' }: Document): number {
  return Number.parseFloat(openapi)
}

/** In OpenAPI 3.0, @fastify/swagger writes null as a list of one value. */
export function isNull ({ type, enum: values }: Schema): boolean {
  return type === 'null' || (Array.isArray(values) && values.length === 1 && values[0] === null)
}

/** Follows `$ref` within the document. What stands beside a reference wins over its target. */
export function resolve (document: Document, schema: Schema): Schema {
  const followed = new Set<string>()
  while (typeof schema.$ref === 'string' && !followed.has(schema.$ref)) {
    followed.add(schema.$ref)
    const target = pointedAt(document, schema.$ref)
    if (!isObject(target)) break
    const { $ref, ...siblings } = schema
    schema = { ...target, ...siblings }
  }
  return schema
}

function pointedAt (document: Document, reference: string): unknown {
  if (!reference.startsWith('#/')) return undefined
  const tokens = reference.slice(2).split('/').map((token) => token.replaceAll('~1', '/').replaceAll('~0', '~'))
  return tokens.reduce<unknown>((parent, token) => isObject(parent) ? parent[token] : undefined, document)
}
