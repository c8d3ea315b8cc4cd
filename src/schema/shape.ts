import { isObject } from '../values/kinds.js'
import { referenceFollower, ROOT_ID, type Located, type Schema, type SharedSchemas } from './references.js'

/** The OpenAPI `xml` object. */
export interface XmlHints {
  name?: string
  namespace?: string
  prefix?: string
  attribute?: boolean
  wrapped?: boolean
}

/** What encoders need to know of a JSON schema, with references followed and branches merged. It may have cycles. */
export interface Shape {
  type: string | undefined
  format: string | undefined
  nullable: boolean
  hasDefault: boolean
  required: ReadonlySet<string>
  properties: Map<string, Shape>
  items: Shape | undefined
  tuple: boolean
  /** Whether keys that `properties` does not list may pass. */
  open: boolean
  /** Whether it allows several types besides null. */
  mixed: boolean
  /** Whether one schema with one type says all there is to say at this level. */
  simple: boolean
  xml: XmlHints
}

const MOST_SHAPES = 10_000
const BRANCHES = ['allOf', 'anyOf', 'oneOf', 'then', 'else']
const NOT_SIMPLE = [...BRANCHES, 'if', 'const', 'patternProperties', 'prefixItems']
const SHAPING = ['type', 'properties', 'items', 'required', 'additionalProperties', 'nullable', 'default', 'format']

/** The shape of a value about which no schema says anything. */
export const UNKNOWN: Shape = summarize([])

export function listOf (items: Shape): Shape {
  return { ...UNKNOWN, type: 'array', simple: true, items }
}

/** Describes a JSON schema, or a schema of a library that can give one (Standard JSON Schema: Zod, ArkType). */
export function shapeOf (declared: unknown, shared: SharedSchemas): Shape {
  const root = jsonSchemaOf(declared)
  if (root === undefined) return UNKNOWN
  const follow = referenceFollower(root, shared)
  const ids = new Map<Schema, number>()
  const shapes = new Map<string, Shape>()

  function gather ([schema, outerId]: Located, found: Map<Schema, string>): void {
    if (!isObject(schema) || found.has(schema)) return
    const baseId = typeof schema.$id === 'string' && !schema.$id.startsWith('#') ? schema.$id : outerId
    found.set(schema, baseId)
    if (!ids.has(schema)) ids.set(schema, ids.size)
    if (typeof schema.$ref === 'string') gather(follow(schema.$ref, baseId), found)
    for (const branch of BRANCHES.flatMap((keyword) => schema[keyword])) gather([branch, baseId], found)
  }

  function describe (alternatives: Located[]): Shape {
    const found = new Map<Schema, string>()
    for (const located of alternatives) gather(located, found)
    const key = [...found.keys()].map((schema) => ids.get(schema)).join()
    const known = shapes.get(key) ?? (shapes.size < MOST_SHAPES ? undefined : UNKNOWN)
    if (known !== undefined) return known

    const shape = summarize([...found.keys()])
    shapes.set(key, shape)
    const properties = new Map<string, Located[]>()
    const items: Located[] = []
    for (const [schema, baseId] of found) {
      for (const [name, property] of Object.entries(schema.properties ?? {})) properties.set(name, [...properties.get(name) ?? [], [property, baseId]])
      if (schema.items !== undefined && !shape.tuple) items.push([schema.items, baseId])
    }
    for (const [name, located] of properties) shape.properties.set(name, describe(located))
    if (items.length > 0) shape.items = describe(items)
    return shape
  }

  return describe([[root, ROOT_ID]])
}

function summarize (schemas: Schema[]): Shape {
  const shaping = schemas.filter((schema) => SHAPING.some((keyword) => keyword in schema))
  const declaredTypes = new Set(schemas.flatMap((schema) => schema.type ?? []))
  const types = [...declaredTypes].filter((type) => type !== 'null')
  const open = schemas.some((schema) => schema.additionalProperties || schema.patternProperties)
  const tuple = schemas.some((schema) => Array.isArray(schema.items) || 'prefixItems' in schema)
  const [first = {}] = shaping
  return {
    type: types.length === 1 ? String(types[0]) : undefined,
    format: first.format as string | undefined,
    nullable: declaredTypes.has('null') || first.nullable === true,
    hasDefault: first.default !== undefined,
    required: new Set(Array.isArray(first.required) ? first.required : []),
    properties: new Map(),
    items: undefined,
    tuple,
    open,
    mixed: types.length > 1,
    simple: shaping.length === 1 && types.length === 1 && !open && !tuple && !schemas.some((schema) => NOT_SIMPLE.some((keyword) => keyword in schema)),
    xml: Object.assign({}, ...schemas.map((schema) => schema.xml).filter(isObject).reverse())
  }
}

function jsonSchemaOf (declared: unknown): Schema | undefined {
  if (declared === undefined || declared === null) return undefined
  const standard = Object(declared)['~standard']
  if (standard === undefined) return isObject(declared) ? declared : undefined
  try {
    return standard.jsonSchema.output({ target: 'draft-07', libraryOptions: { unrepresentable: 'any' } })
  } catch {
    return undefined
  }
}
