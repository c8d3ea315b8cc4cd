// Finds the rows in a whole value, for a format that is nothing but rows.
import { allowsList } from '../schema/shape.js'
import { isObject, isThenable } from '../values/kinds.js'
import type { Filter } from './strategy.js'
import type { Outline } from './outline.js'
import { rowsAreNoList } from './refusals.js'
import { isList, withoutCollection } from './values.js'
import type { Reading, Visible } from './visible.js'
import { follow } from '../values/paths.js'

export interface Rows {
  readonly rows: readonly Visible[]
  /** What the schema says of one row. */
  readonly outline: Outline
}

/** A list is the rows. An object holds them under `path`, or without that member is the only row. */
export function rowsOf (given: unknown, filter: Filter, reading: Reading, path?: string): Rows {
  const { outline, place } = filter
  const value = isObject(given) && outline.isCertain ? withoutCollection(given) : given
  const oneByOne = isList(value) ? filter.rowsOfArray(value) : undefined
  if (oneByOne !== undefined) return { rows: oneByOne, outline: outline.rows }

  const whole = filter.whole(value)
  const items = whole.items(reading)
  if (items !== undefined) return { rows: items, outline: outline.rows }

  const member = path === undefined ? undefined : follow(whole, path, (holder, key) => holder.member(key, reading))
  if (path === undefined || member === undefined) return { rows: [whole], outline }
  const rows = member.items(reading) ?? (member.data === null ? [] : undefined)
  if (rows === undefined) throw rowsAreNoList(place, path)
  return { rows, outline: (listAt(outline, path) ?? outline.member(path)).rows }
}

/** Whether a whole value may be filtered as a stream is: an array as its rows, and anything else as the only one. */
export function isWrittenRowByRow (value: unknown, filter: Filter): boolean {
  const { binding } = filter.outline
  if (!Array.isArray(value)) return !allowsList(binding) || binding.type === 'array' || typeof value === 'string'
  // An array of promises is a stream in all but name.
  return filter.takesRowsApart() || value.some(isThenable)
}

/** What the schema says of the member at a path, if it lists that member. */
export function listAt (outline: Outline, path: string): Outline | undefined {
  return follow(outline, path, (holder, key) => holder.shape.properties.has(key) ? holder.member(key) : undefined)
}
