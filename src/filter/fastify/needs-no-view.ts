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
 * itself. Reading through a view costs several times as much. `mayHide` says that the shape may list hidden members.
 */
export function needsNoView (record: Members, shape: Shape, mayHide: boolean): boolean {
  return isPlainRecord(record, shape, mayHide, LEVELS)
}

function isPlain (value: unknown, shape: Shape, mayHide: boolean, levels: number): boolean {
  if (typeof value === 'string') return shape.type === 'string' || isAnything(shape)
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER && shape.format !== 'decimal'
  if (!isObject(value)) return typeof value !== 'bigint'
  if (!Array.isArray(value)) return isPlainDate(value) || isPlainRecord(value, shape, mayHide, levels - 1)
  if (levels === 0 || shape.tuple !== undefined || hasToJson(value)) return false
  const items = shape.items ?? UNKNOWN
  for (const item of value) if (!isPlain(item, items, mayHide || shape.branches, levels - 1)) return false
  return true
}

function isPlainRecord (record: Members, shape: Shape, outerMayHide: boolean, levels: number): boolean {
  // Any of these functions would make the record more than its members.
  const isMore = record.toJSON !== undefined || record.then !== undefined || record.pipe !== undefined ||
    record.getReader !== undefined || Symbol.asyncIterator in record || Symbol.iterator in record
  if (levels < 0 || isMore || record.constructor !== Object || isScalar(shape)) return misfit(record) ?? false

  const mayHide = outerMayHide || shape.branches
  const { properties } = shape
  for (const key of properties.keys()) {
    if ((mayHide && isGetter(record, key)) || !isPlain(record[key], properties.get(key) as Shape, mayHide, levels)) return false
  }
  if (!shape.open && !isAnything(shape)) return true
  for (const key of Object.keys(record)) {
    if (properties.has(key)) continue
    const extra = shape.extraRules === undefined ? shape.extras : ruleFor(shape, key)?.shape
    if (isGetter(record, key) || !isPlain(record[key], extra ?? UNKNOWN, mayHide, levels)) return false
  }
  return true
}
