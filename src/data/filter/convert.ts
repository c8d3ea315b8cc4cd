// What a serializer would drop or choke on, though JSON has a form for it. Only what a schema may show is looked at.
import { checkDepth } from '../../values/json-value.js'
import { isScalar, UNKNOWN, type Shape } from '../../schema/shape.js'
import { isBytes, isObject, isStream, withoutCollection } from '../../values/kinds.js'
import { buriedPromise, buriedStream } from './refusals.js'

type Members = Record<string, unknown>

export interface Converting {
  readonly place: string
  /** Whether the shape tells what is shown. If not, a stream may be hidden, and instances are left alone. */
  readonly isBound: boolean
  /** What a serializer of the app's gave, parsed. A Set or Map that it has written stays as it is. */
  readonly output?: unknown
  readonly number?: (value: number | bigint) => unknown
}

/** The value with Sets as lists and Maps as objects, or the value itself if it has none. Refuses a stream or promise. */
export function mend (root: unknown, rootShape: Shape, { place, isBound, output, number }: Converting): unknown {
  const done = new Map<Shape, Map<object, unknown>>()

  function visit (value: unknown, shape: Shape, written: unknown): unknown {
    if (isText(shape)) return value
    if (typeof value === 'number' || typeof value === 'bigint') return number?.(value) ?? value
    if (!isObject(value) || value instanceof Date || isBytes(value)) return value
    const seen = done.get(shape) ?? done.set(shape, new Map()).get(shape) as Map<object, unknown>
    if (!seen.has(value)) seen.set(value, value).set(value, visitObject(value, shape, written))
    return seen.get(value)
  }

  function visitObject (value: Members, shape: Shape, written: unknown): unknown {
    const given = isBound ? jsonOf(value) : value
    if (!isObject(given)) return value
    if (isBound && isStream(given)) throw buriedStream(place, given)
    if (isBound && given instanceof Promise) throw buriedPromise(place, given, root)
    if (isWrittenCollection(given, written)) return value
    const data = isScalar(shape) ? given : withoutCollection(given)
    if (!isBound && !Array.isArray(data) && data.constructor !== Object) return value

    let copy = data === given ? undefined : data as Members
    for (const [key, member, memberShape] of shownMembers(data, shape)) {
      const mended = visit(member, memberShape, isObject(written) ? written[key] : undefined)
      if (!Object.is(mended, member)) (copy ??= copyOf(data, shape))[key] = mended
    }
    return copy ?? value
  }

  return visit(root, rootShape, output)
}

function isWrittenCollection (value: object, written: unknown): boolean {
  if (written === undefined || !(value instanceof Set || value instanceof Map)) return false
  const isLost = isObject(written) && !Array.isArray(written) && Object.keys(written).length === 0
  return !isLost || (value instanceof Map && value.size === 0)
}

/** Refuses a cycle that a recursive schema would follow, before the serializer has filled the memory with it. */
export function refuseCycle (value: unknown, shape: Shape, ancestors = new Map<object, Shape[]>()): void {
  if (!isObject(value) || !isRecursive(shape)) return
  const shapes = ancestors.get(value) ?? []
  if (shapes.includes(shape)) checkDepth(Infinity)
  ancestors.set(value, [...shapes, shape])
  const data = jsonOf(value)
  if (isObject(data)) {
    for (const [, member, memberShape] of shownMembers(data, shape)) refuseCycle(member, memberShape, ancestors)
  }
  if (shapes.length === 0) ancestors.delete(value)
  else ancestors.set(value, shapes)
}

const recursive = new WeakMap<Shape, boolean>()

/** Whether a shape leads to one that holds itself. */
export function isRecursive (shape: Shape): boolean {
  if (!recursive.has(shape)) {
    // Met again before the answer is in, it lies on a cycle.
    recursive.set(shape, true)
    recursive.set(shape, [...shape.properties.values(), ...shape.tuple ?? [], shape.items ?? []].flat().some(isRecursive))
  }
  return recursive.get(shape) === true
}

/** A copy to change, with what the schema lists read from the original, whose getters may need its private fields. */
export function copyOf (data: object, shape: Shape): Members {
  if (Array.isArray(data)) return [...data] as unknown as Members
  const copy: Members = { ...data }
  for (const key of shape.properties.keys()) {
    if (!(key in copy) && key in data) copy[key] = (data as Members)[key]
  }
  return copy
}

function shownMembers (data: object, shape: Shape): Array<[key: string | number, member: unknown, shape: Shape]> {
  const isAnything = shape.types.size === 0 && shape.properties.size === 0
  if (Array.isArray(data)) {
    if (!isAnything && !shape.types.has('array')) return []
    return Array.from(data, (item, index) => [index, item, shape.tuple?.[index] ?? shape.items ?? UNKNOWN])
  }
  const keys = new Set([...shape.properties.keys(), ...shape.open || isAnything ? Object.keys(data) : []])
  return Array.from(keys, (key) => [key, (data as Members)[key], shape.properties.get(key) ?? UNKNOWN])
}

function jsonOf (value: Members): unknown {
  return typeof value.toJSON === 'function' ? value.toJSON() : value
}

function isText (shape: Shape): boolean {
  return shape.type === 'string'
}
