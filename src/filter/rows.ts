// The two ways to filter rows by a schema that can be read: as lists of one, or each by itself.
import { allowsList, type Shape } from '../schema/shape.js'
import { isObject } from '../values/kinds.js'
import { guardPromise } from '../values/stray-promises.js'
import { attempt } from './attempt.js'
import type { Filter, RowFilter } from './strategy.js'
import { listForObject, listForRow, rowLeftOut, rowNotFiltered, rowsForEnvelope, streamForWholeList } from './refusals.js'
import { applyToJson, isList } from './values.js'
import { Visible } from './visible.js'

/** Undefined when the schema tells neither way. */
export function rowFilterBySchema (filter: Filter): RowFilter | undefined {
  const { binding } = filter.outline
  refuseWholeListRule(binding, filter.place)
  if (allowsList(binding)) return (row) => onlyItem(filter.whole([row]), filter.place)
  return describesRow(binding) ? bySchemaOfRow(filter) : undefined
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
  if (Array.isArray(data) && data.length === 1) return Visible.ofCopy(data[0] ?? null, list.hasBigInts)
  const text = list.line.trim()
  if (!text.startsWith('[') || !text.endsWith(']')) throw rowNotFiltered(place)
  const item = text.slice(1, -1).trim()
  if (item === '') throw rowLeftOut(place)
  return Visible.ofJson(item)
}

export function bySchemaOfRow (filter: Filter): RowFilter {
  const { outline: { binding, isCertain }, place } = filter
  let isFirst = true
  return (row) => {
    if (binding.type === 'object' && holdsObjects(row)) throw listForRow(place)
    const isAstray = isFirst && missesEnvelope(row, binding)
    isFirst = false
    if (!isAstray) return onOneLine(filter.whole(row))
    // A serializer of another compiler may rename the row's keys.
    const visible = isCertain ? undefined : attempt(() => onOneLine(filter.whole(row)))
    if (visible === undefined || visible.json === '{}') throw rowsForEnvelope(place)
    return visible
  }
}

function onOneLine (row: Visible): Visible {
  return row.isCopy ? row : Visible.ofJson(row.line)
}

/** Whether the schema describes an object around a list, and the row has nothing of that object. */
function missesEnvelope (row: unknown, shape: Shape): boolean {
  const members = [...shape.properties]
  if (!isObject(row) || shape.open || !members.some(([, member]) => allowsList(member))) return false
  const data = applyToJson(row)
  return isObject(data) && Object.keys(data).length > 0 && members.every(([key]) => guardPromise(data[key]) === undefined)
}

export function holdsObjects (value: unknown): boolean {
  return isList(value) && value.some(isObject)
}

/** A serializer finds no members in a list that stands for an object, and would send the rows in it as one empty object. */
export function refuseMisplacedList (value: unknown, json: string | undefined, { outline, place }: Filter): void {
  if (json === '{}' && holdsObjects(value)) throw listForObject(place)
  const { items } = outline.binding
  if (items?.type === 'object' && !items.open && Array.isArray(value) && value.some(holdsObjects)) throw listForRow(place)
}
