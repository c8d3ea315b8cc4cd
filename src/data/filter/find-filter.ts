// Step 1 of the data path: which serializer rules this response.
import type { FastifyReply } from 'fastify'
import type { RouteInfo, WriteContext } from '../../contract.js'
import { placeOf } from '../../errors.js'
import { appSerializerOf, defaultCompilerOptions, type Serialize } from '../../fastify/internals.js'
import { replySerializerOf } from '../../fastify/reply-serializer.js'
import { Outline } from './outline.js'
import { Filter } from './filter.js'
import { contentKey, statusEntry, type Content } from './response-entry.js'
import { warnOfShorthand } from './schema-warnings.js'

export type FilterQuery = Pick<WriteContext, 'route' | 'reply' | 'mediaType'>
type FilterByType = (mediaType: string | undefined) => Filter

interface SerializerLookup {
  readonly byStatus: Map<number, FilterByType>
  readonly appSerializer: ReturnType<typeof appSerializerOf>
}

const CACHED_TYPES = 64

const lookups = new WeakMap<RouteInfo, SerializerLookup>()

/** The handler's own serializer, else the route's for this status and media type. A hook may still change either. */
export function findFilter (query: FilterQuery, status = query.reply.statusCode): Filter {
  const ofRoute = routeFilter(lookupOf(query), query, status)
  const own = replySerializerOf(query.reply)
  return own === undefined ? ofRoute : ofRoute.replacedBy(own, (value) => own.call(query.reply, value))
}

/** For a whole value as JSON. As in Fastify, the app's `setReplySerializer` then stands in for the route's schema. */
export function findJsonFilter (query: FilterQuery): Filter {
  const { reply } = query
  const { appSerializer } = lookupOf(query)
  const filter = findFilter(query)
  if (appSerializer === undefined || replySerializerOf(reply) !== undefined) return filter
  return filter.replacedBy(appSerializer, (value) => appSerializer(value, reply.statusCode))
}

function lookupOf ({ route, reply }: FilterQuery): SerializerLookup {
  let lookup = lookups.get(route)
  if (lookup === undefined) {
    warnOfShorthand(route)
    lookups.set(route, lookup = { byStatus: new Map(), appSerializer: appSerializerOf(reply) })
  }
  return lookup
}

function routeFilter ({ byStatus }: SerializerLookup, { route, reply, mediaType }: FilterQuery, status: number): Filter {
  let byType = byStatus.get(status)
  if (byType === undefined) byStatus.set(status, byType = filtersOfStatus(route, reply, status))
  return byType(mediaType)
}

function filtersOfStatus (route: RouteInfo, reply: FastifyReply, status: number): FilterByType {
  const place = placeOf(route)
  const entry = statusEntry(reply.request.routeOptions.schema, status)
  const unfiltered = new Filter(undefined, Outline.none(), place)
  if (entry === undefined) return chooser(unfiltered)

  const { key, schema, content } = entry
  const compilerOptions = defaultCompilerOptions(reply)
  function build (declared: unknown, type?: string): Filter {
    const serialize = reply.getSerializationFunction(key, type) as Serialize | undefined
    if (serialize === undefined) return unfiltered
    return new Filter(serialize, Outline.of({ declared, serialize, server: route.server, compilerOptions }), place)
  }
  if (content === undefined) return chooser(build(schema))
  const byKey = new Map(Object.entries(content).map(([type, each]) => [type, build(each.schema, type)]))
  return chooser(unfiltered, content, byKey)
}

/** Apart from `filtersOfStatus`, whose closures would keep the first request alive. */
function chooser (otherwise: Filter, content?: Content, byKey?: Map<string, Filter>): FilterByType {
  if (content === undefined) return () => otherwise
  const byType = new Map<string | undefined, Filter>()
  return (mediaType) => {
    let filter = byType.get(mediaType)
    if (filter !== undefined) return filter
    filter = byKey?.get(contentKey(content, mediaType) ?? '') ?? otherwise
    // Under auto() the handler names the type, and may take it from the request.
    if (byType.size < CACHED_TYPES) byType.set(mediaType, filter)
    return filter
  }
}
