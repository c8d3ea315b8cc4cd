// Reads a schema into a Shape.
import { isObject } from '../values/kinds.js'
import { hasStructure, isBase64, isOnlyNull, jsonSchemaOf } from './json-schema.js'
import { referenceFollower, ROOT_ID, type Located, type Schema, type SharedSchemas } from './references.js'
import { UNKNOWN, type Choice, type Shape, type XmlHints } from './shape.js'

/** How a schema came to apply: always, as one of several options, or under a condition. */
const ALWAYS = 0
const OPTION = 1
const CONDITION = 2

interface Found { baseId: string, reach: number }
type Candidate = [...Located, reach: number]
/** The option that is taken from each `anyOf` or `oneOf` list. */
type Chosen = ReadonlyMap<unknown, unknown>

/** Stands for `true`, and for the branch that a condition lacks. */
const ANYTHING: Schema = {}
const MOST_SHAPES = 10_000
const BRANCHES = Object.entries({ allOf: ALWAYS, anyOf: OPTION, oneOf: OPTION, then: CONDITION, else: CONDITION })
const CHOOSING = ['anyOf', 'oneOf', 'if']
/** The keywords by which a schema may look at the value of a member that it does not name. */
const LOOKING_AT_ALL = [
  'patternProperties', 'unevaluatedProperties', 'dependencies', 'dependentSchemas', 'const', 'enum',
  'items', 'prefixItems', 'contains', 'uniqueItems'
]
const LISTING = ['items', 'prefixItems', 'minItems', 'maxItems', 'contains', 'uniqueItems']
const SHAPING_MEMBERS = ['type', 'properties', 'items']
const SHAPING = ['type', 'properties', 'items', 'required', 'additionalProperties', 'nullable', 'default', 'format']

/** Describes a JSON schema, or a schema of a library that can give one. */
export function shapeOf (declared: unknown, shared: SharedSchemas): Shape {
  const root = jsonSchemaOf(declared)
  if (root === undefined) return UNKNOWN
  const follow = referenceFollower(root, shared)
  const ids = new Map<Schema, number>()
  const shapes = new Map<string, Shape>()

  function gather ([given, outerId, reach]: Candidate, found: Map<Schema, Found>, chosen: Chosen): void {
    const schema = given === true ? ANYTHING : given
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
    if ('if' in schema && !('then' in schema && 'else' in schema)) gather([ANYTHING, baseId, CONDITION], found, chosen)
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
    let choice: Choice | undefined
    if (shape.branches) shape.choice = () => (choice ??= choiceOf(found, chosen))
    return shape
  }

  function choiceOf (found: Map<Schema, Found>, chosen: Chosen): Choice {
    const testing = new Map<Schema, Found>()
    const unions: Candidate[][] = []
    for (const [schema, { baseId }] of found) {
      // A union inside an option has been gathered with that option.
      if (testing.has(schema)) continue
      for (const union of [schema.anyOf, schema.oneOf]) {
        if (!Array.isArray(union) || chosen.has(union)) continue
        unions.push(union.map((option): Candidate => [option, baseId, ALWAYS]))
        for (const option of union) gather([option, baseId, ALWAYS], testing, new Map())
      }
    }
    for (const [schema, { baseId }] of found) gather([schema.if, baseId, ALWAYS], testing, new Map())
    for (const [schema, { baseId }] of testing) {
      for (const part of [schema.if, schema.not]) gather([part, baseId, ALWAYS], testing, new Map())
    }
    const schemas = [...testing.keys()]
    const [options = [], second] = unions
    return {
      options: second === undefined ? options.map((option) => describe([option])) : [],
      testedKeys: schemas.some(mayLookAtAll) ? undefined : new Set(schemas.flatMap(({ properties }) => Object.keys(properties ?? {})))
    }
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
  // An option that shows everything does so at every depth.
  const anything: Candidate = [ANYTHING, '', OPTION]
  const isLoose = hasLooseOption(found)
  if (isLoose) for (const candidates of parts.properties.values()) candidates.push(anything)
  const hasBareList = [...found].some(([schema, { reach }]) => reach !== ALWAYS && schema.type === 'array' && !hasStructure(schema))
  if (parts.items.length > 0 && (isLoose || hasBareList)) parts.items.push(anything)
  return parts
}

/** Whether one option or branch lets anything through, while another lists members. */
function hasLooseOption (found: Map<Schema, Found>): boolean {
  const shaping = [...found].filter(([schema]) => !isOnlyNull(schema) && SHAPING_MEMBERS.some((keyword) => keyword in schema))
  if (shaping.length === 0 || shaping.some(([, { reach }]) => reach === ALWAYS)) return false
  return [...found].some(([schema, { reach }]) =>
    reach !== ALWAYS && !hasStructure(schema) && !['type', 'required', 'const', 'enum'].some((keyword) => keyword in schema))
}

function mayLookAtAll (schema: Schema): boolean {
  return isObject(schema.additionalProperties) || LOOKING_AT_ALL.some((keyword) => keyword in schema)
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
  const nullable = types.delete('null') || schemas.some(isOnlyNull)
  const open = schemas.some(isOpen) || hasLooseOption(found)
  const isTuple = schemas.some(tupleOf)
  const lists = [...found].filter(([schema]) => has(LISTING)(schema) || [schema.type].flat().includes('array'))
  const chosenLists = lists.filter(([, { reach }]) => reach !== ALWAYS)
  const certain = [...found].filter(([, { reach }]) => reach === ALWAYS).map(([schema]) => schema)
  const [first = {}] = shaping
  return {
    ...UNKNOWN,
    types,
    type: types.size === 1 ? [...types][0] : undefined,
    format: text('format'),
    title: text('title'),
    nullable: nullable || first.nullable === true,
    isWriteOnly: schemas.some(({ writeOnly }) => writeOnly === true),
    isBase64: schemas.some(isBase64),
    required: new Set(Array.isArray(first.required) ? first.required : []),
    leading: new Set(schemas.flatMap(({ required }) => Array.isArray(required) ? required : [])),
    properties: new Map(),
    tuple: isTuple ? [] : undefined,
    values: certain.map((schema) => 'const' in schema ? [schema.const] : schema.enum).find(Array.isArray),
    open,
    refusesOtherKeys: certain.some(({ additionalProperties, patternProperties }) => additionalProperties === false && !patternProperties),
    refusesNull: certain.some(({ type, nullable }) => type !== undefined && ![type].flat().includes('null') && nullable !== true),
    branches: schemas.some(has(CHOOSING)),
    hasCondition: schemas.some(has(['if'])),
    judgesWholeList: isTuple || chosenLists.length > 1 ||
      chosenLists.some(([schema, { reach }]) => reach === CONDITION && 'items' in schema),
    xml: xmlHintsOf(schemas)
  }
}

/** What a schema says itself wins over what it refers to. */
function xmlHintsOf (schemas: Schema[]): XmlHints {
  // A reference is no node anyway, so `none` beside one leaves the node of its target as it is.
  const layers = schemas.flatMap(({ xml, $ref }) => isObject(xml) && !($ref && xml.nodeType === 'none') ? [xml] : [])
  const { holdsCdata, ...hints }: XmlHints = Object.assign({}, ...layers.reverse())
  const isAroundCdata = hints.nodeType === 'element' && layers.some(({ nodeType }) => nodeType === 'cdata')
  return isAroundCdata ? { ...hints, holdsCdata: true } : hints
}
