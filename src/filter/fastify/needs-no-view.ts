import { isAnything, isScalar, ruleFor, UNKNOWN, type Shape } from '../../schema/shape.js'
import { isPlainDate } from '../../values/dates.js'
import { isObject } from '../../values/kinds.js'
import { isGetter, type Members } from '../../values/members.js'
import { hasToJson } from '../values.js'
import { misfit } from './scalars.js'

/** A failed check is repeated for each part of the value. This bounds how often one member is checked. */
const LEVELS = 5

/**
 * Whether a record holds nothing that the view would convert or refuse, so that the serializer can be given the record
 * itself. Reading through a view costs several times as much. It runs no getter, which an option may hide.
 */
export function needsNoView (record: Members, shape: Shape): boolean {
  return isPlainRecord(record, shape, LEVELS)
}

function isPlain (value: unknown, shape: Shape, levels: number): boolean {
  if (typeof value === 'string') return shape.type === 'string' || isAnything(shape)
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER && shape.format !== 'decimal'
  if (!isObject(value)) return typeof value !== 'bigint'
  if (!Array.isArray(value)) return isPlainDate(value) || isPlainRecord(value, shape, levels - 1)
  if (levels === 0 || shape.tuple !== undefined || hasToJson(value)) return false
  const items = shape.items ?? UNKNOWN
  for (const item of value) if (!isPlain(item, items, levels - 1)) return false
  return true
}

function isPlainRecord (record: Members, shape: Shape, levels: number): boolean {
  // Any of these functions would make the record more than its members.
  const isMore = record.toJSON !== undefined || record.then !== undefined || record.pipe !== undefined ||
    record.getReader !== undefined || Symbol.asyncIterator in record || Symbol.iterator in record
  if (levels < 0 || isMore || record.constructor !== Object || isScalar(shape)) return misfit(record) ?? false

  const { properties } = shape
  for (const key of properties.keys()) {
    if (isGetter(record, key) || !isPlain(record[key], properties.get(key) as Shape, levels)) return false
  }
  if (!shape.open && !isAnything(shape)) return true
  for (const key of Object.keys(record)) {
    if (properties.has(key)) continue
    const extra = shape.extraRules === undefined ? shape.extras : ruleFor(shape, key)?.shape
    if (isGetter(record, key) || !isPlain(record[key], extra ?? UNKNOWN, levels)) return false
  }
  return true
}
