import type { Schema } from '../../../schema/references.js'

/** The keywords that Fastify's serializer or its validator acts on, or may in a later draft. The rest only describe. */
const ACTING = new Set([
  '$ref', '$dynamicRef', '$recursiveRef', '$async', 'id', 'type', 'nullable', 'const', 'enum',
  'allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else',
  'properties', 'required', 'additionalProperties', 'patternProperties', 'propertyNames', 'unevaluatedProperties',
  'minProperties', 'maxProperties', 'dependencies', 'dependentRequired', 'dependentSchemas',
  'items', 'prefixItems', 'additionalItems', 'unevaluatedItems', 'minItems', 'maxItems', 'uniqueItems',
  'contains', 'minContains', 'maxContains',
  'minLength', 'maxLength', 'pattern', 'format',
  'formatMinimum', 'formatMaximum', 'formatExclusiveMinimum', 'formatExclusiveMaximum',
  'minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'
])

/** Whether a schema has no keyword that acts, apart from these. */
export function hasOnly (schema: Schema, ...allowed: readonly string[]): boolean {
  return Object.keys(schema).every((key) => !ACTING.has(key) || allowed.includes(key) || schema[key] === undefined)
}

/** The types that a schema names, or that Fastify infers from its usual keywords. */
export function typesOf (schema: Schema): readonly unknown[] | undefined {
  if (schema.type !== undefined) return [schema.type].flat()
  if (['properties', 'required', 'additionalProperties', 'patternProperties'].some((key) => key in schema)) return ['object']
  return 'items' in schema && hasOnly(schema, 'items', 'nullable') ? ['array'] : undefined
}

export function pickKeywords (schema: Schema, keywords: readonly string[]): Schema {
  return Object.fromEntries(Object.entries(schema).filter(([keyword]) => keywords.includes(keyword)))
}
