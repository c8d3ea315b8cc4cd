// An Observable may change an object and emit it again before the first event has been written.
import { types } from 'node:util'
import { isBytes, isObject, isStream, isThenable } from '../values/kinds.js'
import { isGetter, type Members } from '../values/members.js'

/** What is nested deeper is not copied. */
const MOST_LEVELS = 64

/** A copy of an event as it is now. No getter runs, because the response schema may hide it. */
export function snapshot (event: unknown): unknown {
  if (!isObject(event)) return event
  if (typeof event.toJSON !== 'function' || event instanceof Date || isBytes(event)) return copy(event, new Map(), 0)
  const json = copy(event.toJSON(''), new Map(), 0)
  // The `id` and `event` functions of sse() read the record itself.
  const record = copyMembers(event, Object.create(Object.getPrototypeOf(event)), (member) => member)
  return withMethodsOf(event, Object.defineProperty(record, 'toJSON', { value: () => json }))
}

function copy (value: unknown, copies: Map<object, unknown>, depth: number): unknown {
  if (!isObject(value) || types.isBoxedPrimitive(value) || depth > MOST_LEVELS) return value
  if (copies.has(value)) return copies.get(value)
  if (value instanceof Date) return new Date(value)
  if (Buffer.isBuffer(value)) return Buffer.from(value)
  // A nested value with toJSON is a decimal, an id or a date, whose class the filter must still recognise.
  if ('toJSON' in value || isBytes(value) || isStream(value) || isThenable(value)) return value

  const copyOf = (member: unknown): unknown => copy(member, copies, depth + 1)
  // A copy is remembered before its members are made, since one of them may lead back to it.
  return copyHolder(value, copyOf, (made) => {
    copies.set(value, made)
    return made
  })
}

function copyHolder (value: object, copyOf: (member: unknown) => unknown, remember: <T>(made: T) => T): unknown {
  if (Array.isArray(value)) return Object.assign(remember([]), value.map(copyOf))
  if (value instanceof Set) return [...value].reduce((set: Set<unknown>, item) => set.add(copyOf(item)), remember(new Set()))
  if (value instanceof Map) return [...value].reduce((map, [key, item]) => map.set(key, copyOf(item)), remember(new Map()))
  const prototype: object | null = Object.getPrototypeOf(value)
  const target: Members = Object.create(prototype)
  const made = remember(prototype === Object.prototype || prototype === null ? target : withMethodsOf(value, target))
  copyMembers(value as Members, target, copyOf)
  return made
}

function copyMembers (from: Members, to: Members, copyOf: (member: unknown) => unknown): Members {
  for (const key of Object.keys(from)) {
    if (isGetter(from, key)) Object.defineProperty(to, key, { enumerable: true, configurable: true, get: () => from[key] })
    else Object.defineProperty(to, key, { enumerable: true, configurable: true, writable: true, value: copyOf(from[key]) })
  }
  return to
}

/** The methods and getters of a class run on the original, because they may need its private fields. */
function withMethodsOf (original: object, members: Members): Members {
  return new Proxy(members, {
    get (target, key) {
      if (Object.hasOwn(target, key)) return Reflect.get(target, key)
      const member: unknown = Reflect.get(original, key)
      return typeof member === 'function' && key !== 'constructor' ? member.bind(original) : member
    }
  })
}
