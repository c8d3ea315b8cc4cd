import type { Writer } from '../contract.js'
import { mayHaveHook } from '../fastify/internals.js'
import type { FilterQuery } from '../filter/strategy.js'
import { findJsonFilter } from '../filter/lookup/find-filter.js'
import { statusEntry } from '../filter/lookup/response-entry.js'

// One small record as JSON is the commonest response, and there the data path could only add to Fastify's own work.

const writesOfJson = new WeakSet<Writer['write']>()

/** Notes that for a plain record under `application/json`, this `write` gives just what Fastify would. */
export function asFastifyWould (write: Writer['write']): Writer['write'] {
  writesOfJson.add(write)
  return write
}

/** The test for a value of status 200 that Fastify can be left to send. Undefined if this route has no such values. */
export function smallRecordTestOf ({ write }: Writer, query: FilterQuery): ((value: unknown) => boolean) | undefined {
  const { reply, mediaType = 'application/json' } = query
  const isPlain = writesOfJson.has(write) && mediaType === 'application/json' && !mayHaveHook(reply, 'preSerialization') &&
    statusEntry(reply.request.routeOptions.schema, 200)?.content === undefined
  return isPlain ? findJsonFilter(query).isSmallRecord : undefined
}
