import { createRequire } from 'node:module'
import { isObject } from '../values/kinds.js'
import type { Schema } from './references.js'

/** The keywords by which a schema says something of the members of an object or a list. */
const STRUCTURE = [
  'properties', 'items', 'prefixItems', 'additionalProperties', 'patternProperties',
  '$ref', 'allOf', 'anyOf', 'oneOf', 'if'
]

interface StandardJsonSchema {
  jsonSchema?: Record<'input' | 'output', (options: object) => Schema>
}

interface ZodPart {
  zodSchema?: { _zod?: { def?: { type?: string } } }
  jsonSchema: Schema
}

/**
 * The JSON Schema of what goes on the wire: the schema itself, or what a library gives by Standard JSON Schema
 * (Zod, ArkType). Undefined for a schema in any other language.
 */
export function jsonSchemaOf (declared: unknown): Schema | undefined {
  if (!isObject(declared) && typeof declared !== 'function') return undefined
  if (Reflect.get(declared, '~standard') === undefined) return isPlainObject(declared) ? declared : undefined
  // A response is encoded, so the wire has a codec's input side. Where that side says nothing, the other may.
  const input = side(declared, 'input')
  if (input !== undefined && (hasStructure(input) || 'type' in input)) return input
  return side(declared, 'output') ?? input
}

export function hasStructure (schema: Schema): boolean {
  return STRUCTURE.some((keyword) => keyword in schema)
}

export function isBase64 ({ format, contentEncoding }: Schema): boolean {
  return format === 'byte' || contentEncoding === 'base64'
}

/** Whether a schema is a `z.object()` with no rule of its own over several members. */
export function isPlainZodObject (declared: unknown): boolean {
  const definition = isObject(declared) && isObject(declared._zod) ? declared._zod.def : undefined
  if (!isObject(definition) || definition.type !== 'object') return false
  return !Array.isArray(definition.checks) || definition.checks.length === 0
}

function side (declared: object, io: 'input' | 'output'): Schema | undefined {
  const { jsonSchema }: StandardJsonSchema = Reflect.get(declared, '~standard')
  const libraryOptions = { unrepresentable: 'any', override: describeDate }
  try {
    if (jsonSchema !== undefined || !('_zod' in declared)) return jsonSchema?.[io]({ target: 'draft-07', libraryOptions })
    // The schemas of zod/mini cannot convert themselves. An app that has one has Zod installed.
    return createRequire(import.meta.url)('zod/v4/core').toJSONSchema(declared, { target: 'draft-7', io, ...libraryOptions })
  } catch {
    return undefined
  }
}

/** Zod has no JSON Schema for a Date, which JSON writes as a date-time. */
function describeDate ({ zodSchema, jsonSchema }: ZodPart): void {
  if (zodSchema?._zod?.def?.type === 'date') Object.assign(jsonSchema, { type: 'string', format: 'date-time' })
}

/** Of any realm. The schemas of Joi and Yup are instances, whose methods would read as keywords. */
export function isPlainObject (value: object): value is Schema {
  const prototype: unknown = Object.getPrototypeOf(value)
  return isObject(value) && (prototype === null || Object.getPrototypeOf(prototype) === null)
}

/** Whether null is the only value that a schema allows. */
export function isOnlyNull (schema: Schema): boolean {
  const values = 'const' in schema ? [schema.const] : schema.enum
  return String(schema.type) === 'null' || (Array.isArray(values) && values.length === 1 && values[0] === null)
}
