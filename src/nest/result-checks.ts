// Refuses, or warns of, a result whose rows Nest's interceptors cannot have filtered.
import type { FastifyReply } from 'fastify'
import { findFilter, type Outline } from '../filter/index.js'
import { errors, placeOf } from '../errors.js'
import { warn } from '../options/warn.js'
import { discardAtEnd } from '../pipeline/discard-at-end.js'
import { Exchange } from '../pipeline/exchange.js'
import { isAnything } from '../schema/shape.js'
import { streamMembers } from '../values/stream-members.js'
import type { InterceptedRows } from './intercepted-rows.js'

const USE_A_SCHEMA = 'Return an array, or list the fields of its rows in a response schema in @RouteSchema.'

/** `rows` is the stream that the interceptors were given, if the method returned one. */
export function checkResult (reply: FastifyReply, result: unknown, interceptors: ReadonlySet<string>, rows: InterceptedRows | undefined): void {
  // The plugin would call it, after the interceptors.
  if (typeof result === 'function' && interceptors.size > 0) throw refusal(reply, 'a function', 'Return its result.')

  const streams = streamMembers(result)
  if (streams !== undefined) {
    for (const stream of streams.values()) discardAtEnd(reply, stream)
    if (!schemaListsFields(reply, streams.keys())) throw refusal(reply, 'a stream inside an object', USE_A_SCHEMA)
  }

  const isUntouched = rows !== undefined && result === rows.generator
  if (!isUntouched || schemaListsFields(reply)) return
  // Any interceptor may have meant to hide a field. Its name only turns the warning into a refusal.
  if ([...interceptors].some((name) => /serializ/i.test(name))) {
    throw refusal(reply, 'a stream that the serializer interceptor passed over without filtering', USE_A_SCHEMA)
  }
  rows.onFirstRecord = () => warnOfUntouchedRows(reply, interceptors)
}

/** Whether the route's schema hides these members or lists the fields of their rows. Without keys, the result is the stream. */
function schemaListsFields (reply: FastifyReply, keys?: Iterable<string>): boolean {
  const exchange = Exchange.of(reply)
  if (exchange === undefined) return false
  const { outline } = findFilter({ route: exchange.plan.route, reply, mediaType: exchange.offer?.mediaType })
  const isClosed = ({ applied }: Outline): boolean => !applied.open && !isAnything(applied)
  if (keys === undefined) return isClosed(outline.rows)
  return Array.from(keys).every((key) => isClosed(outline.applied.properties.has(key) ? outline.member(key).rows : outline))
}

function refusal (reply: FastifyReply, found: string, remedy: string): Error {
  return new errors.FST_RESPOND_INVALID_VALUE(placeOf(reply.request.routeOptions), 'Nest', "rows that Nest's serializers filter", found, remedy)
}

function warnOfUntouchedRows (reply: FastifyReply, interceptors: ReadonlySet<string>): void {
  const plan = Exchange.of(reply)?.plan
  if (plan === undefined || plan.warned.has('untouched stream')) return
  plan.warned.add('untouched stream')
  warn(reply.log, new errors.FST_RESPOND_STREAM_UNFILTERED(plan.place, [...interceptors].join(', ')))
}
