// How every filter reads a value. There is one rule each for `toJSON`, Sets and Maps, promises and streams, and cycles.
import { errors } from '../errors.js'
import { checkDepth, isRawJson, jsonValue } from '../values/json-value.js'
import { isBytes, isObject, isStream, isThenable } from '../values/kinds.js'
import { setMember, type Members } from '../values/members.js'
import { discard, ignore } from '../values/source.js'
import { guardPromises } from '../values/stray-promises.js'

export function hasToJson (value: object): value is { toJSON(key?: string): unknown } {
  return typeof (value as Members).toJSON === 'function'
}

/** As in JSON, a value with `toJSON` stands for what that method returns. The result's own `toJSON` is not called. */
export function applyToJson (value: object, key = ''): unknown {
  return hasToJson(value) ? value.toJSON(key) : value
}

/** An array that stands for its items. One with `toJSON` stands for something else. */
export function isList (value: unknown): value is unknown[] {
  return Array.isArray(value) && !hasToJson(value)
}

/** A Set stands for a list and a Map for an object, because JSON would write either as `{}`. */
export function withoutCollection (value: object): object {
  if (!(value instanceof Set || value instanceof Map) || hasToJson(value)) return value
  return value instanceof Set ? [...value] : Object.fromEntries(value)
}

/**
 * A promise or a stream inside a value has no data yet, so it is refused. The stream is closed, and the rejection of
 * any promise in `root` is suppressed, because nobody else will handle them.
 */
export function refusePending (value: object, root: unknown, place: string): void {
  if (isThenable(value)) {
    // Any other thenable may be a query that has not started, and `then` would run it.
    if (value instanceof Promise) value.then(discard, ignore)
    guardPromises(root)
    throw new errors.FST_RESPOND_INVALID_VALUE(place, 'data', 'data', 'a promise inside its value', 'Await it in the handler.')
  }
  if (!isStream(value) || hasToJson(value)) return
  discard(value)
  const remedy = 'Collect it into an array, or return the stream itself. ' +
    'The built-in data writers also accept a stream as a direct member of the returned object.'
  throw new errors.FST_RESPOND_INVALID_VALUE(place, 'data', 'data', 'a stream deep inside its value', remedy)
}

/** A cycle gets the same error as nesting that is too deep. Callers refuse it before it has filled the memory. */
export function refuseCycle (): void {
  checkDepth(Infinity)
}

/** Gives what a copy holds in place of a primitive, a Date or a boxed primitive. */
export type CopyLeaf = (leaf: unknown) => unknown

const LEFT_OUT = Symbol('left out')

/** Copies a leaf as JSON reads it, except that a BigInt stays. */
export const asInJson: CopyLeaf = (leaf) => {
  const value = jsonValue(leaf, '')
  return value === undefined ? LEFT_OUT : value
}

interface Walk {
  readonly place: string
  readonly copyLeaf: CopyLeaf | undefined
  readonly ancestors: object[]
}

/**
 * Applies the rules above to all of a value, so that any encoder can write it. It hides nothing.
 * Without `copyLeaf`, only the parts that change are copied. With it, the result shares no object with the value.
 */
export function toData (value: unknown, place: string, copyLeaf?: CopyLeaf): unknown {
  if (copyLeaf === undefined && isObject(value) && isFlatRecord(value)) return value
  const data = visit(value, '', { place, copyLeaf, ancestors: [] })
  return data === LEFT_OUT ? undefined : data
}

function visit (value: unknown, key: string | number, walk: Walk): unknown {
  const { place, copyLeaf, ancestors } = walk
  if (!isObject(value) || isLeaf(value)) return copyLeaf === undefined ? value : copyLeaf(value)
  refusePending(value, ancestors[0], place)
  const data = hasToJson(value) ? value.toJSON(String(key)) : withoutCollection(value)
  if (data !== value && (!isObject(data) || isBoxed(data))) return copyLeaf === undefined ? data : copyLeaf(data)

  if (ancestors.includes(value)) refuseCycle()
  checkDepth(ancestors.length)
  ancestors.push(value)
  if (data !== value) refusePending(data as object, ancestors[0], place)
  const parts = data === value ? value : withoutCollection(data as object)
  const result = Array.isArray(parts) ? visitItems(parts, walk) : visitMembers(parts as Members, walk)
  ancestors.pop()
  // The encoder must not call a second toJSON.
  if (!hasToJson(result)) return result
  return Array.isArray(result) ? [...result] : { ...result, toJSON: undefined }
}

/** A Date keeps its class, because a workbook has a kind of cell for it. */
function isLeaf (value: Members): boolean {
  return value.toJSON === undefined ? value.constructor !== Object && isBoxed(value) : value.toJSON === Date.prototype.toJSON
}

function isBoxed (value: object): boolean {
  return value instanceof String || value instanceof Number || value instanceof Boolean || isRawJson(value)
}

function visitItems (list: unknown[], walk: Walk): unknown[] {
  const copiesAll = walk.copyLeaf !== undefined
  let copy = copiesAll ? [...list] : undefined
  for (let index = 0; index < list.length; index++) {
    const item = list[index]
    if (!copiesAll && (!isObject(item) || isFlatRecord(item))) continue
    const data = visit(item, index, walk)
    if (!Object.is(data, item)) (copy ??= [...list])[index] = data === LEFT_OUT ? null : data
  }
  return copy ?? list
}

function visitMembers (record: Members, walk: Walk): object {
  const copiesAll = walk.copyLeaf !== undefined
  if (!copiesAll && record.constructor !== Object && isBytes(record)) return record
  let copy: Members | undefined = copiesAll ? {} : undefined
  for (const key of Object.keys(record)) {
    const member = record[key]
    if (!copiesAll && !isObject(member)) continue
    const data = visit(member, key, walk)
    if (copiesAll ? data !== LEFT_OUT : data !== member) setMember(copy ??= { ...record }, key, data)
  }
  return copy ?? record
}

/** A short cut for the usual row, which holds only primitives. A function in it could make it a thenable or a stream. */
function isFlatRecord (value: Record<PropertyKey, unknown>): boolean {
  if (value.constructor !== Object || value[Symbol.asyncIterator] !== undefined || value.toJSON !== undefined) return false
  for (const key in value) {
    const member = value[key]
    if (typeof member === 'string' || typeof member === 'number') continue
    if ((typeof member === 'object' && member !== null) || typeof member === 'function') return false
  }
  return true
}
