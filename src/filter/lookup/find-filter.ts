// Which serializer rules a response.
import type { RouteInfo } from '../../contract.js'
import { placeOf } from '../../errors.js'
import { appSerializerOf, type Serialize } from '../../fastify/internals.js'
import { replySerializerOf } from '../../fastify/reply-serializer.js'
import { sharedSchemasOf, snapshotOf } from '../../schema/snapshots.js'
import { isObject } from '../../values/kinds.js'
import { chooser, filterOf } from './filter-by-type.js'
import { noFilter, type Filter, type FilterByType, type FilterQuery } from '../strategy.js'
import { ForeignFilter } from '../foreign/foreign-strategy.js'
import { contentOf, declaredUnder, statusKeys } from './response-entry.js'
import { responseSchemaOf, schemaStatusOf } from './response-schema.js'
import { warnOfSchemas } from './schema-warnings.js'

/** What is known of one route's serializers. */
interface SerializerLookup {
  readonly byStatus: Map<number, FilterByType>
  readonly appSerializer: ReturnType<typeof appSerializerOf>
}

const lookups = new WeakMap<RouteInfo, SerializerLookup>()

/** The handler's own serializer, else the route's for this status and media type. A hook may still change either. */
export function findFilter (query: FilterQuery, status = schemaStatusOf(query.reply)): Filter {
  const { reply } = query
  const own = replySerializerOf(reply)
  const ofResponse = responseSchemaOf(reply)?.byType(query)
  if (ofResponse !== undefined) return own === undefined ? ofResponse : ForeignFilter.after(ofResponse, own, (value) => own.call(reply, value))

  const { byStatus } = lookupOf(query)
  let byType = byStatus.get(status)
  if (byType === undefined) byStatus.set(status, byType = filtersOfStatus(query, status))
  const ofRoute = byType(query)
  return own === undefined ? ofRoute : ForeignFilter.replacing(ofRoute, own, (value) => own.call(reply, value))
}

/** For a whole value as JSON. As in Fastify, the app's `setReplySerializer` then stands in for the route's schema. */
export function findJsonFilter (query: FilterQuery): Filter {
  const { reply } = query
  const { appSerializer } = lookupOf(query)
  const filter = findFilter(query)
  if (appSerializer === undefined || filter.origin !== undefined) return filter
  const combine = responseSchemaOf(reply) === undefined ? ForeignFilter.replacing : ForeignFilter.after
  return combine(filter, appSerializer, (value) => appSerializer(value, reply.statusCode))
}

function lookupOf ({ route, reply }: FilterQuery): SerializerLookup {
  let lookup = lookups.get(route)
  if (lookup === undefined) {
    warnOfSchemas(route)
    lookups.set(route, lookup = { byStatus: new Map(), appSerializer: appSerializerOf(reply) })
  }
  return lookup
}

/** Fastify says which serializers there are. The schemas only describe them. */
function filtersOfStatus ({ route, reply }: FilterQuery, status: number): FilterByType {
  const place = placeOf(route)
  const key = statusKeys(status).find((each) => reply.getSerializationFunction(each) !== undefined)
  if (key === undefined) return chooser(noFilter(place))

  const { schema } = reply.request.routeOptions
  const snapshot = snapshotOf(reply.server, schema)
  const declared = declaredUnder((snapshot ?? schema)?.response, key)
  const build = (serialize: unknown, schema: unknown): Filter =>
    filterOf(reply, { serialize: serialize as Serialize, schema, shared: sharedSchemasOf(reply.server), isProved: snapshot !== undefined, place })
  const compiled: unknown = reply.getSerializationFunction(key)
  if (!isObject(compiled)) return chooser(build(compiled, declared))

  const content = Object.fromEntries(Object.keys(compiled).map((type) => [type, { schema: contentOf(declared)?.[type]?.schema }]))
  return chooser(noFilter(place), content, new Map(Object.keys(content).map((type) => [type, build(compiled[type], content[type]?.schema)])))
}
