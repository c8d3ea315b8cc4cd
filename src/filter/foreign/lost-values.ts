// Finds what a custom serializer would lose or fail on. Only the members that its schema may show are read.
import { allowsList, isAnything, isRecursive, isScalar, UNKNOWN, type Shape } from '../../schema/shape.js'
import { isBytes, isObject } from '../../values/kinds.js'
import { copyWith, isGetter, setMember, type Members } from '../../values/members.js'
import { guardPromise } from '../../values/stray-promises.js'
import { optionFor } from '../union-option.js'
import { applyToJson, refuseCycle, refusePending, withoutCollection } from '../values.js'

/**
 * The value with Sets as lists and Maps as objects, or the value itself if it has none. Refuses a stream or promise.
 * `output` is what the serializer gave, parsed: a Set or Map that it has written stays as it is.
 */
export function withoutCollections (root: unknown, rootShape: Shape, place: string, output?: unknown): unknown {
  // Where the shape does not tell what is shown, a stream may be hidden, and instances are left alone.
  const hasSchema = rootShape !== UNKNOWN
  const done = new Map<Shape, Map<object, unknown>>()

  function visit (value: unknown, shape: Shape, written: unknown): unknown {
    if (shape.type === 'string' || !isObject(value) || value instanceof Date || isBytes(value)) return value
    const seen = done.get(shape) ?? done.set(shape, new Map()).get(shape) as Map<object, unknown>
    if (!seen.has(value)) seen.set(value, value).set(value, visitObject(value, shape, written))
    return seen.get(value)
  }

  function visitObject (value: Members, shape: Shape, written: unknown): unknown {
    const given = hasSchema ? applyToJson(value) : value
    if (!isObject(given)) return value
    if (hasSchema) refusePending(given, root, place)
    if (isWrittenCollection(given, written)) return value
    const data = isScalar(shape) ? given : withoutCollection(given)
    if (!hasSchema && !Array.isArray(data) && data.constructor !== Object) return value

    let changes: Members | undefined = data === given ? undefined : {}
    for (const [key, member, memberShape] of shownMembers(data, shape, hasSchema)) {
      const restored = visit(member, memberShape, isObject(written) ? written[key] : undefined)
      if (!Object.is(restored, member)) setMember(changes ??= {}, String(key), restored)
    }
    if (changes === undefined) return value
    return Array.isArray(data) ? Object.assign([...data], changes) : copyWith(data, changes, shape.properties.keys())
  }

  return visit(root, rootShape, output)
}

function isWrittenCollection (value: object, written: unknown): boolean {
  if (written === undefined || !(value instanceof Set || value instanceof Map)) return false
  const isLost = isObject(written) && !Array.isArray(written) && Object.keys(written).length === 0
  return !isLost || (value instanceof Map && value.size === 0)
}

/** Refuses a cycle that a recursive schema would follow, before the serializer has filled the memory with it. */
export function refuseShownCycle (value: unknown, shape: Shape, ancestors?: Map<object, Shape[]>): void {
  if (!isObject(value) || !isRecursive(shape)) return
  ancestors ??= new Map()
  const shapes = ancestors.get(value) ?? []
  if (shapes.includes(shape)) refuseCycle()
  ancestors.set(value, [...shapes, shape])
  const data = applyToJson(value)
  if (isObject(data)) {
    for (const [, member, memberShape] of shownMembers(data, shape, true)) refuseShownCycle(guardPromise(member), memberShape, ancestors)
  }
  if (shapes.length === 0) ancestors.delete(value)
  else ancestors.set(value, shapes)
}

function shownMembers (data: object, shape: Shape, hasSchema: boolean): Array<[key: string | number, member: unknown, shape: Shape]> {
  if (Array.isArray(data)) {
    if (!isAnything(shape) && !allowsList(shape)) return []
    return Array.from(data, (item, index) => [index, item, shape.tuple?.[index] ?? shape.items ?? shape.rest ?? UNKNOWN])
  }
  const keys = new Set([...shape.properties.keys(), ...shape.open || isAnything(shape) ? Object.keys(data) : []])
  // Any getter may be hidden from an unknown serializer, and in a union by the option that applies.
  const mayHide = !hasSchema || (shape.branches && optionFor(shape, data as Members)?.properties.size !== shape.properties.size)
  return [...keys].filter((key) => !(mayHide && isGetter(data, key)))
    .map((key) => [key, (data as Members)[key], shape.properties.get(key) ?? shape.extras ?? UNKNOWN])
}
