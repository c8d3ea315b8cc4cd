import { Socket } from 'node:net'
import { isNodeStream, isStream } from './kinds.js'
import { isGetter, type Members } from './members.js'

/**
 * The streams that are direct members of a value, by key. Undefined when it has none, as nearly all do.
 * A getter runs only if `isShown` says that the response has that member.
 */
export function streamMembers (value: unknown, isShown?: (key: string) => boolean): Map<string, object> | undefined {
  if (typeof value !== 'object' || value === null || Array.isArray(value) || ArrayBuffer.isView(value)) return undefined
  const members = value instanceof Map ? mapMembers(value) : value as Members
  let streams: Map<string, object> | undefined
  for (const key in members) {
    const isComputed = isGetter(members, key)
    if (isComputed && (typeof members.toJSON === 'function' || isShown?.(key) !== true)) continue
    const member = members[key]
    // The filter reads the getter again, and refuses the promise that it then gives.
    if (isComputed && member instanceof Promise) member.catch(() => {})
    if (typeof member !== 'object' || member === null || !isRowSource(member) || !Object.hasOwn(members, key)) continue
    (streams ??= new Map()).set(key, member)
  }
  // What a value with toJSON holds is its own business: it may be an ORM's connection.
  return streams === undefined || typeof members.toJSON === 'function' || isStream(value) ? undefined : streams
}

function mapMembers (map: Map<unknown, unknown>): Members {
  return Object.fromEntries([...map].filter(([key]) => typeof key === 'string'))
}

/** A connection or a sink that a value happens to hold is not ours to read or close. */
function isRowSource (member: object): boolean {
  if (!isStream(member) || 'toJSON' in member || member instanceof Socket) return false
  return !isNodeStream(member) || member.readable === true || Symbol.asyncIterator in member
}
