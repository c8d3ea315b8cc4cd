// Runs in the thread, because a copy for another thread loses `toJSON`. It imports nothing of ours, so that a thread
// loads one file.
import { types } from 'node:util'

type Copies = Map<object, unknown>

/**
 * A copy in which each object with `toJSON` is replaced by that method's result. Dates, bytes, BigInts, Maps, Sets and
 * cycles stay, so that the writer and the response schema treat them as they would on the main thread.
 */
export function applyToJson (value: unknown, key = '', copies: Copies = new Map()): unknown {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value
  if (copies.has(value)) return copies.get(value)
  const { toJSON } = value as { toJSON?: unknown }
  const data: unknown = typeof toJSON === 'function' && toJSON !== Date.prototype.toJSON ? toJSON.call(value, key) : value
  if (typeof data !== 'object' || data === null || hasNoMembers(data)) return data
  if (isLive(data)) throw new TypeError('The result holds a promise, a stream, a Blob or a Response')

  // The copy is known before it is filled, which ends a cycle.
  const copy = Array.isArray(data) ? [] : data instanceof Set ? new Set() : data instanceof Map ? new Map() : Object.create(null)
  copies.set(value, copy)
  const copyOf = (member: unknown, name: unknown): unknown =>
    typeof member === 'function' || typeof member === 'symbol' ? undefined : applyToJson(member, String(name), copies)

  if (Array.isArray(data)) for (const item of data) copy.push(copyOf(item, copy.length))
  else if (data instanceof Set) for (const item of data) copy.add(copyOf(item, copy.size))
  else if (data instanceof Map) for (const [name, member] of data) copy.set(name, copyOf(member, name))
  else for (const [name, member] of Object.entries(data)) copy[name] = copyOf(member, name)
  return copy
}

function hasNoMembers (value: object): boolean {
  return ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value) || types.isDate(value) ||
    types.isRegExp(value) || types.isBoxedPrimitive(value)
}

/** A copy of its members would silently lose what such a value holds. */
function isLive (value: object): boolean {
  return typeof Reflect.get(value, 'then') === 'function' || Symbol.asyncIterator in value ||
    ('next' in value && Symbol.iterator in value) || /^(?:Blob|File|Response)$/.test(Reflect.get(value, Symbol.toStringTag))
}
