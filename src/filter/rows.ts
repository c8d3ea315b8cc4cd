// Filters rows: those of a whole value, and those of a stream.
import { allowsList, UNKNOWN, type Shape } from '../schema/shape.js'
import { isObject } from '../values/kinds.js'
import { follow } from '../values/paths.js'
import { guardPromise } from '../values/stray-promises.js'
import type { Outline } from './outline.js'
import {
  listForObject, listForRow, rowLeftOut, rowNotFiltered, rowsAreNoList, rowsForEnvelope, streamForWholeList
} from './refusals.js'
import { attempt, type RowFilter, type Strategy } from './strategy.js'
import { applyToJson, isList, withoutCollection } from './values.js'
import { Visible, type Reading } from './visible.js'

export interface RowOptions {
  readonly reading: Reading
  /** The writer's `rows` option: the member of an object that holds the rows. */
  readonly path?: string | undefined
  /** Whether a row that is a string is sent as text. It has no fields to hide, so only a schema for strings applies. */
  readonly takesText?: boolean | undefined
}

export interface Rows {
  readonly rows: readonly Visible[]
  /** What the schema says of one row. */
  readonly outline: Outline
}

export function rowsOf (value: unknown, strategy: Strategy, options: RowOptions): Rows {
  const sources: readonly unknown[] = Array.isArray(value) ? value : [value]
  const { outline } = strategy
  if (options.takesText !== true || !passesText(outline) || outline.applied.judgesWholeList || !sources.some(isString)) {
    return findRows(value, strategy, options)
  }
  const found = findRows(sources.filter((row) => !isString(row)), strategy, options)
  let next = 0
  const rows = sources.flatMap((row) => isString(row) ? Visible.ofData(row) : found.rows[next++] ?? [])
  return { rows: rows.concat(found.rows.slice(next)), outline: found.outline }
}

/** A list is the rows. An object holds them under `path`, and is itself the only row if it has no such member. */
function findRows (given: unknown, strategy: Strategy, { reading, path }: RowOptions): Rows {
  const { outline, place } = strategy
  // Another serializer may have its own way with a Set.
  const value = given instanceof Set && outline.guaranteed !== UNKNOWN ? withoutCollection(given) : given
  const oneByOne = isList(value) ? strategy.rowsOfArray(value) : undefined
  if (oneByOne !== undefined) return { rows: oneByOne, outline: outline.rows }

  const whole = strategy.whole(value)
  const items = whole.items(reading)
  if (items !== undefined) return { rows: items, outline: outline.rows }

  const member = path === undefined ? undefined : follow(whole, path, (holder, key) => holder.member(key, reading))
  if (path === undefined || member === undefined) return { rows: [whole], outline }
  const rows = member.items(reading) ?? (member.data === null ? [] : undefined)
  if (rows === undefined) throw rowsAreNoList(place, path)
  return { rows, outline: (outline.at(path) ?? outline.member(path)).rows }
}

export function streamFilterOf (strategy: Strategy, takesText: boolean): RowFilter {
  const filter = strategy.rowFilter()
  return takesText && passesText(strategy.outline) ? (row) => isString(row) ? Visible.ofData(row) : filter(row) : filter
}

function passesText ({ rows }: Outline): boolean {
  return rows.applied.type !== 'string'
}

function isString (value: unknown): value is string {
  return typeof value === 'string'
}

/** Filters each row as a list of one, or by itself. Returns undefined when the schema does not say which it takes. */
export function rowFilterBySchema (strategy: Strategy): RowFilter | undefined {
  const { outline: { applied }, place } = strategy
  refuseWholeListRule(applied, place)
  if (allowsList(applied)) return (row) => onlyItem(strategy.whole([row]), place)
  return describesRow(applied) ? filterEachRow(strategy) : undefined
}

export function describesRow (shape: Shape): boolean {
  return !allowsList(shape) && (shape.types.size > 0 || shape.properties.size > 0)
}

export function refuseWholeListRule (list: Shape, place: string): void {
  if (list.judgesWholeList) throw streamForWholeList(place, list.tuple !== undefined)
}

/** The row in a list of one. */
export function onlyItem (list: Visible, place: string): Visible {
  const { data } = list.isCopy ? list : { data: undefined }
  if (Array.isArray(data) && data.length === 1) return list.part(data[0])
  const text = list.line.trim()
  if (!text.startsWith('[') || !text.endsWith(']')) throw rowNotFiltered(place)
  const item = text.slice(1, -1).trim()
  if (item === '') throw rowLeftOut(place)
  return Visible.ofJson(item)
}

/** For a schema that describes one row. */
export function filterEachRow (strategy: Strategy): RowFilter {
  const { outline: { applied, guaranteed }, place } = strategy
  let isFirst = true
  return (row) => {
    if (applied.type === 'object' && holdsObjects(row)) throw listForRow(place)
    const isSuspect = isFirst && lacksEnvelope(row, applied)
    isFirst = false
    if (!isSuspect) return onOneLine(strategy.whole(row))
    // The row may still be right if another compiler's serializer renames its keys.
    const visible = guaranteed === UNKNOWN ? attempt(() => onOneLine(strategy.whole(row))) : undefined
    if (visible === undefined || visible.json === '{}') throw rowsForEnvelope(place)
    return visible
  }
}

function onOneLine (row: Visible): Visible {
  return row.isCopy ? row : Visible.ofJson(row.line)
}

/** Whether the schema describes an object around a list, and the row has none of that object's members. */
function lacksEnvelope (row: unknown, shape: Shape): boolean {
  const members = [...shape.properties]
  if (!isObject(row) || shape.open || !members.some(([, member]) => allowsList(member))) return false
  const data = applyToJson(row)
  return isObject(data) && Object.keys(data).length > 0 && members.every(([key]) => guardPromise(data[key]) === undefined)
}

export function holdsObjects (value: unknown): boolean {
  return isList(value) && value.some(isObject)
}

/** A serializer that expects an object finds no members in a list, and would send all of its rows as `{}`. */
export function refuseMisplacedList (value: unknown, json: string | undefined, { outline, place }: Strategy): void {
  if (json === '{}' && holdsObjects(value)) throw listForObject(place)
  const { items } = outline.applied
  if (items?.type === 'object' && !items.open && Array.isArray(value) && value.some(holdsObjects)) throw listForRow(place)
}
