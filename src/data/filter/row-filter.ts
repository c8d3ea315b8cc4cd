import { allowsList, type Shape } from '../../schema/shape.js'
import { isObject, isThenable } from '../../values/kinds.js'
import { holdsObjects, type Filter } from './filter.js'
import { listForRow, rowLeftOut, rowNotFiltered, rowsForEnvelope, streamForWholeList } from './refusals.js'
import { attempt, Trial } from './trial.js'
import { lineOf, Visible } from './visible.js'

export type RowFilter = (row: unknown) => Visible

/** Filters the rows of one stream, by a schema for the list or for one row. */
export function rowFilterOf (filter: Filter): RowFilter {
  if (filter.hidesNothing) return (row) => filter.whole(row)
  const { binding, follows } = filter.outline
  refuseWholeListRule(binding, filter.place)
  if (allowsList(binding)) return (row) => onlyItem(filter.json([row]), filter)
  if (follows === 'exactly' || describesRow(binding)) return bySchemaOfRow(filter)
  const trial = new Trial(filter)
  return (row) => Visible.ofJson(trial.filter(row))
}

export function refuseWholeListRule (list: Shape, place: string): void {
  if (list.judgesWholeList) throw streamForWholeList(place, list.tuple !== undefined)
}

/** The row in the JSON of a list of one. */
export function onlyItem (list: string, { outline, place }: Filter): Visible {
  if (outline.follows === 'exactly' && list.startsWith('[')) return Visible.ofJson(list.slice(1, -1))
  const [, item] = /^\s*\[(.*)\]\s*$/s.exec(lineOf(list)) ?? []
  if (item === undefined) throw rowNotFiltered(place)
  if (item.trim() === '') throw rowLeftOut(place)
  return Visible.ofJson(item.trim())
}

/**
 * The rows of an array that the serializer takes one at a time, for a format that is nothing but rows.
 * Undefined when it takes the list, which is then filtered whole.
 */
export function rowsOneByOne (filter: Filter, list: readonly unknown[]): Visible[] | undefined {
  if (filter.hidesNothing) return undefined
  const { binding, follows } = filter.outline
  if (allowsList(binding)) return undefined
  if (describesRow(binding)) return Array.from(list, bySchemaOfRow(filter))
  if (follows === 'exactly') return undefined
  return new Trial(filter).filterAll(list).map(Visible.ofJson)
}

/** Whether a whole value may be filtered as a stream is: an array as its rows, and anything else as the only one. */
export function isWrittenRowByRow (value: unknown, filter: Filter): boolean {
  const { binding, follows } = filter.outline
  if (!Array.isArray(value)) return !allowsList(binding) || binding.type === 'array' || typeof value === 'string'
  // An array of promises is a stream in all but name.
  if (filter.hidesNothing || value.some(isThenable)) return true
  return follows === 'exactly' && !(allowsList(binding) && (binding.branches || binding.judgesWholeList))
}

function describesRow (shape: Shape): boolean {
  return shape.types.size > 0 || shape.properties.size > 0
}

function bySchemaOfRow (filter: Filter): RowFilter {
  const { outline: { binding, follows }, place } = filter
  let isFirst = true
  return (row) => {
    if (binding.type === 'object' && holdsObjects(row)) throw listForRow(place)
    const isAstray = isFirst && missesEnvelope(row, binding)
    isFirst = false
    if (follows === 'exactly' && !isAstray) return Visible.ofJson(filter.json(row))
    if (!isAstray) return Visible.ofJson(lineOf(filter.json(row)))
    // A serializer of another compiler may rename the row's keys.
    const json = follows === 'exactly' ? undefined : attempt(() => lineOf(filter.json(row)))
    if (json === undefined || json === '{}') throw rowsForEnvelope(place)
    return Visible.ofJson(json)
  }
}

/** Whether the schema describes an object around a list, and the row has nothing of that object. */
function missesEnvelope (row: unknown, shape: Shape): boolean {
  const members = [...shape.properties]
  if (!isObject(row) || shape.open || !members.some(([, member]) => allowsList(member))) return false
  const data: unknown = typeof row.toJSON === 'function' ? row.toJSON() : row
  return isObject(data) && Object.keys(data).length > 0 && members.every(([key]) => data[key] === undefined)
}
