import { Socket } from 'node:net'
import { isNodeStream, isStream } from './kinds.js'

type Members = Record<string, unknown>

/** The streams that are direct members of a value, by key. Undefined when it has none, as nearly all do. */
export function streamMembers (value: unknown): Map<string, object> | undefined {
  if (typeof value !== 'object' || value === null || Array.isArray(value) || ArrayBuffer.isView(value)) return undefined
  const members = value instanceof Map ? mapMembers(value) : value as Members
  let streams: Map<string, object> | undefined
  for (const key in members) {
    let member: unknown
    try {
      member = members[key]
    } catch {
      // A getter that throws may be one that the schema never asks for.
      continue
    }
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
