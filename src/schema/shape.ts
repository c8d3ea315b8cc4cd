import { isObject } from '../values/kinds.js'
import { isBase64, jsonSchemaOf } from './json-schema.js'
import { referenceFollower, ROOT_ID, type Located, type Schema, type SharedSchemas } from './references.js'

/** The OpenAPI `xml` object. */
export interface XmlHints {
  name?: string
  namespace?: string
  prefix?: string
  attribute?: boolean
  wrapped?: boolean
  /** From OpenAPI 3.2. It takes the place of `attribute` and `wrapped`. */
  nodeType?: 'element' | 'attribute' | 'text' | 'cdata' | 'none'
  /** Not a keyword: the schema is an `element` that refers to a `cdata` one. */
  holdsCdata?: true
}

/** What formats need to know of a JSON schema, with references followed and branches merged. It may have cycles. */
export interface Shape {
  /** The types that it allows, but for null. Empty when it names none. */
  types: ReadonlySet<string>
  /** The only one of `types`. */
  type: string | undefined
  format: string | undefined
  title: string | undefined
  nullable: boolean
  isWriteOnly: boolean
  isBase64: boolean
  required: ReadonlySet<string>
  /** The keys that any of its parts requires, which Fastify writes first. */
  leading: ReadonlySet<string>
  /** The same for every place that refers to one object's schema. */
  model: string
  /** In the order in which they are declared. */
  properties: Map<string, Shape>
  items: Shape | undefined
  /** The members of a tuple. */
  tuple: Shape[] | undefined
  /** The items that follow those of a tuple. */
  rest: Shape | undefined
  /** The members that `properties` does not list, where a schema describes them. */
  extras: Shape | undefined
  /** Which of those has which shape: the first rule that matches. Undefined where several schemas have a say. */
  extraRules: ExtraRule[] | undefined
  /** The only values that it allows, by `const` or `enum`. */
  values: readonly unknown[] | undefined
  /** The shape under each option of its first `anyOf` or `oneOf`, made on demand. An option may have options. */
  options: () => readonly Shape[]
  /** Whether keys that `properties` does not list may pass. */
  open: boolean
  /** Whether the value picks among schemas at this level, by `anyOf`, `oneOf` or `if`. */
  branches: boolean
  /** Whether it does so by `if`. */
  hasCondition: boolean
  /** Whether a list as a whole picks the schema of its items, so that one item alone cannot be judged. */
  judgesWholeList: boolean
  xml: XmlHints
}

/** Without a pattern it is for every key, and without a shape it lets anything through. */
export interface ExtraRule { pattern: RegExp | undefined, shape: Shape | undefined }

/** How a schema came to apply: always, as one of several options, or under a condition. */
const ALWAYS = 0
const OPTION = 1
const CONDITION = 2

interface Found { baseId: string, reach: number }
type Candidate = [...Located, reach: number]
/** The option that is taken from each `anyOf` or `oneOf` list. */
type Chosen = ReadonlyMap<unknown, unknown>

const MOST_SHAPES = 10_000
const BRANCHES = Object.entries({ allOf: ALWAYS, anyOf: OPTION, oneOf: OPTION, then: CONDITION, else: CONDITION })
const CHOOSING = ['anyOf', 'oneOf', 'if']
const LISTING = ['items', 'prefixItems', 'minItems', 'maxItems', 'contains', 'uniqueItems']
const SHAPING = ['type', 'properties', 'items', 'required', 'additionalProperties', 'nullable', 'default', 'format']

/** The shape of a value about which no schema says anything. */
export const UNKNOWN: Shape = summarize(new Map())

export function listOf (items: Shape): Shape {
  return { ...UNKNOWN, types: new Set(['array']), type: 'array', items }
}

export function allowsList (shape: Shape): boolean {
  return shape.types.has('array') || shape.items !== undefined || shape.tuple !== undefined
}

/** Describes a JSON schema, or a schema of a library that can give one. */
export function shapeOf (declared: unknown, shared: SharedSchemas): Shape {
  const root = jsonSchemaOf(declared)
  if (root === undefined) return UNKNOWN
  const follow = referenceFollower(root, shared)
  const ids = new Map<Schema, number>()
  const shapes = new Map<string, Shape>()

  function gather ([schema, outerId, reach]: Candidate, found: Map<Schema, Found>, chosen: Chosen): void {
    if (!isObject(schema) || found.has(schema)) return
    const baseId = typeof schema.$id === 'string' && !schema.$id.startsWith('#') ? schema.$id : outerId
    found.set(schema, { baseId, reach })
    if (!ids.has(schema)) ids.set(schema, ids.size)
    // Fastify's serializer takes an empty reference for none.
    if (typeof schema.$ref === 'string' && schema.$ref !== '') {
      gather([...follow(schema.$ref, baseId), reach], found, chosen)
    }
    for (const [keyword, own] of BRANCHES) {
      const branches = schema[keyword]
      if (chosen.has(branches)) gather([chosen.get(branches), baseId, reach], found, chosen)
      else for (const branch of [branches].flat()) gather([branch, baseId, Math.max(reach, own)], found, chosen)
    }
  }

  function describe (candidates: Candidate[], chosen: Chosen = new Map()): Shape {
    const found = new Map<Schema, Found>()
    for (const candidate of candidates) gather(candidate, found, chosen)
    const union = [...found.keys()].flatMap(({ anyOf, oneOf }) => [anyOf, oneOf])
      .find((list): list is unknown[] => Array.isArray(list) && !chosen.has(list))
    const key = [...found].map(([schema, { reach }]) => `${ids.get(schema)}:${reach}`).join() + `/${chosen.size}`
    const known = shapes.get(key) ?? (shapes.size < MOST_SHAPES ? undefined : UNKNOWN)
    if (known !== undefined) return known

    const shape = summarize(found)
    shapes.set(key, shape)
    shape.model = [...found.keys()].filter((schema) => 'properties' in schema).map((schema) => ids.get(schema)).join()
    const { properties, items, members, rest, extras } = partsOf(found)
    for (const [name, each] of properties) shape.properties.set(name, describe(each))
    if (shape.tuple !== undefined) shape.tuple = members.map((member) => describe(member))
    else if (items.length > 0) shape.items = describe(items)
    if (rest.length > 0) shape.rest = describe(rest)
    if (extras.length > 0) shape.extras = describe(extras)
    const [opener, second] = [...found].filter(([schema]) => isOpen(schema))
    if (opener !== undefined && second === undefined) {
      const [schema, { baseId }] = opener
      shape.extraRules = patternsOf(schema)?.map(([pattern, extra]) => ({ pattern, shape: isObject(extra) ? describe([[extra, baseId, ALWAYS]]) : undefined }))
    }
    if (union !== undefined) {
      let options: Shape[] | undefined
      shape.options = () => {
        options ??= union.map((option) => describe(candidates, new Map(chosen).set(union, option)))
        return options.includes(UNKNOWN) ? [] : options
      }
    }
    return shape
  }

  return describe([[root, ROOT_ID, ALWAYS]])
}

interface Parts {
  properties: Map<string, Candidate[]>
  items: Candidate[]
  members: Candidate[][]
  rest: Candidate[]
  extras: Candidate[]
}

function partsOf (found: Map<Schema, Found>): Parts {
  const parts: Parts = { properties: new Map(), items: [], members: [], rest: [], extras: [] }
  for (const [schema, { baseId, reach }] of found) {
    for (const [name, property] of Object.entries(schema.properties ?? {})) {
      parts.properties.set(name, [...parts.properties.get(name) ?? [], [property, baseId, reach]])
    }
    const members = tupleOf(schema)
    members?.forEach((member, index) => (parts.members[index] ??= []).push([member, baseId, reach]))
    if (members === undefined && schema.items !== undefined) parts.items.push([schema.items, baseId, reach])
    const rest = Array.isArray(schema.items) ? schema.additionalItems : schema.items
    if (members !== undefined && isObject(rest)) parts.rest.push([rest, baseId, reach])
    for (const extra of extrasOf(schema)) {
      if (isObject(extra)) parts.extras.push([extra, baseId, Math.max(reach, OPTION)])
    }
  }
  return parts
}

/** Whether it names its types, and none of them has parts. */
export function isScalar ({ types }: Shape): boolean {
  return types.size > 0 && !types.has('object') && !types.has('array')
}

/** Whether it says nothing of what a value is, so that all of it is shown. */
export function isAnything ({ types, properties, items, tuple, open }: Shape): boolean {
  return types.size === 0 && properties.size === 0 && items === undefined && tuple === undefined && !open
}

export function ruleFor ({ extraRules }: Shape, key: string): ExtraRule | undefined {
  return extraRules?.find(({ pattern }) => pattern?.test(key) ?? true)
}

export function innerShapes ({ properties, tuple = [], items, rest, extras }: Shape): Shape[] {
  return [...properties.values(), ...tuple, items, rest, extras].filter((part) => part !== undefined)
}

const recursive = new WeakMap<Shape, boolean>()

/** Whether a shape leads to one that holds itself. */
export function isRecursive (shape: Shape): boolean {
  if (!recursive.has(shape)) {
    // Met again before the answer is in, it lies on a cycle.
    recursive.set(shape, true)
    recursive.set(shape, innerShapes(shape).some(isRecursive))
  }
  return recursive.get(shape) === true
}

function isOpen ({ additionalProperties, patternProperties }: Schema): boolean {
  return Boolean(additionalProperties || patternProperties)
}

/** In the order, and with the flags, of Fastify's serializer. Undefined if a pattern is of another dialect. */
function patternsOf ({ additionalProperties, patternProperties }: Schema): Array<[RegExp | undefined, unknown]> | undefined {
  try {
    const patterns = Object.entries(patternProperties ?? {}).map(([source, extra]): [RegExp, unknown] => [new RegExp(source), extra])
    return additionalProperties ? [...patterns, [undefined, additionalProperties]] : patterns
  } catch {
    return undefined
  }
}

function extrasOf ({ additionalProperties, patternProperties }: Schema): unknown[] {
  return [additionalProperties, ...Object.values(patternProperties ?? {})]
}

function tupleOf (schema: Schema): unknown[] | undefined {
  return [schema.prefixItems, schema.items].find(Array.isArray)
}

function summarize (found: Map<Schema, Found>): Shape {
  const schemas = [...found.keys()]
  const has = (keywords: string[]) => (schema: Schema) => keywords.some((keyword) => keyword in schema)
  const text = (keyword: string): string | undefined =>
    schemas.map((schema) => schema[keyword]).find((each) => typeof each === 'string')

  const shaping = schemas.filter(has(SHAPING))
  const types = new Set(schemas.flatMap((schema) => schema.type ?? []).map(String))
  const nullable = types.delete('null')
  const open = schemas.some(isOpen)
  const isTuple = schemas.some(tupleOf)
  const lists = [...found].filter(([schema]) => has(LISTING)(schema) || [schema.type].flat().includes('array'))
  const chosenLists = lists.filter(([, { reach }]) => reach !== ALWAYS)
  const [first = {}] = shaping
  return {
    types,
    type: types.size === 1 ? [...types][0] : undefined,
    format: text('format'),
    title: text('title'),
    nullable: nullable || first.nullable === true,
    isWriteOnly: schemas.some(({ writeOnly }) => writeOnly === true),
    isBase64: schemas.some(isBase64),
    required: new Set(Array.isArray(first.required) ? first.required : []),
    leading: new Set(schemas.flatMap(({ required }) => Array.isArray(required) ? required : [])),
    model: '',
    properties: new Map(),
    items: undefined,
    tuple: isTuple ? [] : undefined,
    rest: undefined,
    extras: undefined,
    extraRules: undefined,
    values: valuesOf(found),
    options: () => [],
    open,
    branches: schemas.some(has(CHOOSING)),
    hasCondition: schemas.some(has(['if'])),
    judgesWholeList: isTuple || chosenLists.length > 1 ||
      chosenLists.some(([schema, { reach }]) => reach === CONDITION && 'items' in schema),
    xml: xmlHintsOf(schemas)
  }
}

function valuesOf (found: Map<Schema, Found>): unknown[] | undefined {
  const certain = [...found].filter(([, { reach }]) => reach === ALWAYS)
  return certain.map(([schema]) => 'const' in schema ? [schema.const] : schema.enum).find(Array.isArray)
}

/** What a schema says itself wins over what it refers to. */
function xmlHintsOf (schemas: Schema[]): XmlHints {
  // A reference is no node anyway, so `none` beside one leaves the node of its target as it is.
  const layers = schemas.flatMap(({ xml, $ref }) => isObject(xml) && !($ref && xml.nodeType === 'none') ? [xml] : [])
  const { holdsCdata, ...hints }: XmlHints = Object.assign({}, ...layers.reverse())
  const isAroundCdata = hints.nodeType === 'element' && layers.some(({ nodeType }) => nodeType === 'cdata')
  return isAroundCdata ? { ...hints, holdsCdata: true } : hints
}
