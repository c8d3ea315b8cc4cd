import { checkDepth } from '../values/json-value.js'
import { isBytes, isStream, isThenable, withoutCollection } from '../values/kinds.js'
import type { Members } from '../values/members.js'
import { buriedPromise, buriedStream } from './refusals.js'

/**
 * Readies a value that no schema filters for any encoder: `toJSON` is applied, a Set is a list and a Map an object.
 * A cycle is refused at its first repeat, before anything is encoded. Only what changes is copied.
 */
export function withoutSchema (value: unknown, place: string): unknown {
  return typeof value === 'object' && value !== null ? ready(value, '', [], place) : value
}

function ready (value: object, key: string | number, ancestors: object[], place: string): unknown {
  const { toJSON } = value as Members
  // Encoders know Dates, and a workbook gives them cells of their own kind.
  if (toJSON === Date.prototype.toJSON) return value
  if (toJSON !== undefined && isThenable(value)) throw buriedPromise(place, value, ancestors[0])
  const data: unknown = typeof toJSON === 'function' ? toJSON.call(value, String(key)) : value
  if (typeof data !== 'object' || data === null) return data

  checkDepth(ancestors.includes(value) ? Infinity : ancestors.length)
  ancestors.push(value)
  const result = readyMembers(data as Members, ancestors, place)
  ancestors.pop()
  // JSON calls toJSON once, and an encoder must not find another.
  if (toJSON === undefined || typeof (result as Members).toJSON !== 'function') return result
  return Array.isArray(result) ? [...result] : { ...result, toJSON: undefined }
}

/** As most rows are. Functions count as more, since they make a thenable or a stream. */
function isFlatRecord (value: Record<PropertyKey, unknown>): boolean {
  if (value.constructor !== Object || value[Symbol.asyncIterator] !== undefined || value.toJSON !== undefined) return false
  for (const key in value) {
    const member = value[key]
    if (typeof member === 'string' || typeof member === 'number') continue
    if ((typeof member === 'object' && member !== null) || typeof member === 'function') return false
  }
  return true
}

function readyMembers (given: Members, ancestors: object[], place: string): object {
  if (isThenable(given)) throw buriedPromise(place, given, ancestors[0])
  let data = given
  if (!Array.isArray(data) && (data.constructor !== Object || Symbol.asyncIterator in data)) {
    if (isStream(data)) throw buriedStream(place, data)
    if (isBytes(data)) return data
    data = withoutCollection(data) as Members
  }

  if (Array.isArray(data)) {
    let copy: unknown[] | undefined
    for (let index = 0; index < data.length; index++) {
      const item: unknown = data[index]
      if (typeof item !== 'object' || item === null || isFlatRecord(item as Members)) continue
      const readied = ready(item, index, ancestors, place)
      if (readied !== item) (copy ??= [...data])[index] = readied
    }
    return copy ?? data
  }

  let copy: Members | undefined
  for (const key in data) {
    const member = data[key]
    if (typeof member !== 'object' || member === null || !Object.hasOwn(data, key)) continue
    const readied = ready(member, key, ancestors, place)
    if (readied !== member) (copy ??= { ...data })[key] = readied
  }
  return copy ?? data
}
