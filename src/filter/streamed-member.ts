// Finds the stream of rows among the members of a returned object, as in `{ total, rows: cursor }`.
import { allowsList } from '../schema/shape.js'
import { isByteStream, isThenable } from '../values/kinds.js'
import { copyWith, type Members } from '../values/members.js'
import { discard } from '../values/source.js'
import { guardLikelyPromises } from '../values/stray-promises.js'
import { streamMembers } from '../values/stream-members.js'
import { spansOf } from './json-parts.js'
import { bytesForRows, twoStreams } from './refusals.js'
import { attempt, schemaShows, type Strategy } from './strategy.js'
import { withoutCollection } from './values.js'
import { jsonTextOf } from './visible.js'

interface Found {
  readonly key: string
  readonly stream: object
  /** The object, with an empty list in place of each stream. */
  readonly rest: Members
}

export function findStreamedMember (
  value: object, strategy: Strategy, rowsKey: string | undefined
): Found | Promise<Members> | undefined {
  const streams = streamMembers(value, (key) => strategy.mayShow(key, value))
  if (streams === undefined) return undefined
  const withMembers = (members: Iterable<readonly [string, unknown]>): Members =>
    copyWith(withoutCollection(value), Object.fromEntries(members), strategy.outline.shape.properties.keys())

  const queries = [...streams].filter(([key, member]) => key !== rowsKey && isQueryToAwait(key, member, strategy))
  if (queries.length > 0) {
    guardLikelyPromises(value)
    return Promise.all(queries.map(async ([key, query]) => [key, await query] as const)).then(withMembers)
  }

  const rest = withMembers(Array.from(streams.keys(), (key) => [key, []]))
  for (const [key, stream] of streams) {
    if (isHidden(key, rest, strategy) && streams.delete(key)) discard(stream)
  }
  const [only] = streams
  if (only === undefined) return undefined
  if (streams.size > 1) throw twoStreams(strategy.place, [...streams.keys()])
  const [key, stream] = only
  if (isByteStream(stream)) throw bytesForRows(strategy.place, key)
  return { key, stream, rest }
}

/**
 * A Mongoose query is both thenable and async iterable, but its iterator runs a `find` even if the query is a count.
 * So it is awaited, unless the schema describes a list there or hides the member.
 */
function isQueryToAwait (key: string, member: object, { outline }: Strategy): boolean {
  if (!isThenable(member) || allowsList(outline.member(key).shape)) return false
  return outline.applied.properties.size === 0 || schemaShows(outline.applied, key)
}

/** Whether the serializer is seen to ignore a member. */
function isHidden (key: string, rest: Members, strategy: Strategy): boolean {
  const { applied, guaranteed } = strategy.outline
  if (strategy.hidesNothing || guaranteed.properties.has(key)) return false
  const jsonWith = (list: unknown[]): string | undefined =>
    attempt(() => jsonTextOf(strategy.whole(copyWith(rest, { [key]: list })).json))
  const empty = jsonWith([])
  // Either the value is at fault, or the list may not be empty. Filtering it later will tell which.
  if (empty === undefined) return applied.properties.size > 0 && !applied.open && !applied.properties.has(key)
  if (spansOf(empty).has(key)) return false
  const filled = jsonWith([{}])
  // The empty list is tried again, because a serializer may put the time into its output.
  return filled !== undefined && (filled === empty || filled === jsonWith([]))
}
