import type { DescribeContext, ResponseDescription } from '../contract.js'
import { follow } from '../values/paths.js'
import type { Schema } from '../schema/references.js'
import { isObject } from '../values/kinds.js'
import { describeText } from './bodies.js'
import { isNull } from './document.js'

type Resolve = DescribeContext['resolve']

const STRING = { type: 'string' }
const ERROR_EVENT = {
  description: 'The last event of a stream that failed',
  type: 'object',
  required: ['event', 'data'],
  properties: { event: { const: 'error' }, data: STRING }
}

/** For a row of JSON a line. `path` leads to the member that holds the rows. */
export function describeLines (context: DescribeContext, path: string | undefined): ResponseDescription {
  return { ...describeText(context), itemSchema: anyOf(rowsOf(context.documented ?? {}, context.resolve, path)) }
}

/** For a row an event. OpenAPI describes an event as its parser gives it, with the data still a string. */
export function describeEvents (context: DescribeContext, { sendsRows }: { sendsRows: boolean }): ResponseDescription {
  const { documented, resolve } = context
  const rows = documented !== undefined && sendsRows ? rowsOf(documented, resolve) : []
  // A row that is a string goes out as text.
  const isJson = rows.length > 0 && rows.every((row) => isNeverText(row, resolve))
  const data = isJson ? { ...STRING, contentMediaType: 'application/json', contentSchema: anyOf(rows) } : STRING
  const event = { type: 'object', required: ['data'], properties: { data, event: STRING, id: STRING } }
  return { ...describeText(context), itemSchema: isJson ? { anyOf: [event, ERROR_EVENT] } : event }
}

/** Each schema that a row may have. A list is the rows, and anything else holds them under `path` or is the only one. */
function rowsOf (schema: Schema, resolve: Resolve, path?: string): Schema[] {
  const options = optionsOf(schema, resolve).filter((option) => !isNull(resolve(option)))
  return options.flatMap((option) => {
    const items = itemsOf(option, resolve)
    if (items !== undefined || path === undefined) return items ?? [option]
    const member = follow(option, path, (holder, key) => propertyOf(holder, key, resolve))
    return member === undefined ? [option] : rowsOf(member, resolve)
  })
}

/** Undefined for a schema that is no list. */
function itemsOf (schema: Schema, resolve: Resolve): Schema[] | undefined {
  const parts = partsOf(schema, resolve)
  const items = parts.flatMap((part) => [part.prefixItems, part.items, part.additionalItems].flat()).filter(isObject)
  if (items.length > 0) return items
  return parts.some(({ type }) => [type].flat().includes('array')) ? [{}] : undefined
}

function propertyOf (holder: Schema, key: string, resolve: Resolve): Schema | undefined {
  return optionsOf(holder, resolve).flatMap((option) => partsOf(option, resolve))
    .map(({ properties }) => isObject(properties) && Object.hasOwn(properties, key) ? properties[key] : undefined)
    .find(isObject)
}

function isNeverText (row: Schema, resolve: Resolve): boolean {
  return optionsOf(row, resolve).every((option) => {
    const types = partsOf(option, resolve).flatMap(({ type }) => type ?? [])
    return types.length > 0 && !types.includes('string')
  })
}

/** The options of a schema that is nothing but a union, else the schema itself. */
function optionsOf (schema: Schema, resolve: Resolve, seen = new Set<unknown>()): Schema[] {
  const { anyOf, oneOf, properties, items } = resolve(schema)
  const union = anyOf ?? oneOf
  if (!Array.isArray(union) || (properties ?? items) !== undefined) return [schema]
  if (seen.has(union)) return []
  seen.add(union)
  return union.filter(isObject).flatMap((option) => optionsOf(option, resolve, seen))
}

/** A schema and all that its `allOf` adds, with references followed. */
function partsOf (schema: Schema, resolve: Resolve, seen = new Set<unknown>()): Schema[] {
  const target = resolve(schema)
  const { allOf } = target
  if (!Array.isArray(allOf) || seen.has(allOf)) return [target]
  seen.add(allOf)
  return [target, ...allOf.filter(isObject).flatMap((part) => partsOf(part, resolve, seen))]
}

function anyOf (schemas: Schema[]): Schema {
  return schemas.length > 1 ? { anyOf: schemas } : schemas[0] ?? {}
}
