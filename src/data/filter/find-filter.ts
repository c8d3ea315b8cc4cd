// Which serializer rules a response.
import type { FastifyReply } from 'fastify'
import type { RouteInfo, WriteContext } from '../../contract.js'
import { placeOf } from '../../errors.js'
import { appSerializerOf, stockCompilerOptions, type Serialize } from '../../fastify/internals.js'
import { replySerializerOf } from '../../fastify/reply-serializer.js'
import { jsonSchemaOf } from '../../schema/json-schema.js'
import { sharedSchemasOf, snapshotOf } from '../../schema/snapshots.js'
import { isObject } from '../../values/kinds.js'
import { noFilter, type Filter } from './filter.js'
import { ForeignFilter } from './foreign-filter.js'
import { contentKey, contentOf, declaredUnder, statusKeys, type Content } from './response-entry.js'
import { typesOfResponse } from './response-type.js'
import { warnOfSchemas } from './schema-warnings.js'
import { StockFilter } from './stock-filter.js'

export type FilterQuery = Pick<WriteContext, 'route' | 'reply' | 'mediaType'>
type FilterByType = (query: FilterQuery) => Filter

/** What is known of one route's serializers. */
interface SerializerLookup {
  readonly byStatus: Map<number, FilterByType>
  readonly appSerializer: ReturnType<typeof appSerializerOf>
}

const CACHED_TYPES = 64

const lookups = new WeakMap<RouteInfo, SerializerLookup>()

/** The handler's own serializer, else the route's for this status and media type. A hook may still change either. */
export function findFilter (query: FilterQuery, status = query.reply.statusCode): Filter {
  const { reply } = query
  const { byStatus } = lookupOf(query)
  let byType = byStatus.get(status)
  if (byType === undefined) byStatus.set(status, byType = filtersOfStatus(query, status))
  const ofRoute = byType(query)
  const own = replySerializerOf(reply)
  return own === undefined ? ofRoute : ForeignFilter.replacing(ofRoute, own, (value) => own.call(reply, value))
}

/** For a whole value as JSON. As in Fastify, the app's `setReplySerializer` then stands in for the route's schema. */
export function findJsonFilter (query: FilterQuery): Filter {
  const { reply } = query
  const { appSerializer } = lookupOf(query)
  const filter = findFilter(query)
  if (appSerializer === undefined || filter.origin !== undefined) return filter
  return ForeignFilter.replacing(filter, appSerializer, (value) => appSerializer(value, reply.statusCode))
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
    filterOf(reply, { serialize: serialize as Serialize, schema, isProved: snapshot !== undefined, place })
  const compiled: unknown = reply.getSerializationFunction(key)
  if (!isObject(compiled)) return chooser(build(compiled, declared))

  const content = Object.fromEntries(Object.keys(compiled).map((type) => [type, { schema: contentOf(declared)?.[type]?.schema }]))
  return chooser(noFilter(place), content, new Map(Object.keys(content).map((type) => [type, build(compiled[type], content[type]?.schema)])))
}

interface Compilation {
  readonly serialize: Serialize
  readonly schema: unknown
  /** Whether the schema is known to be as it was when it was compiled. */
  readonly isProved: boolean
  readonly place: string
}

function filterOf (reply: FastifyReply, { serialize, schema, isProved, place }: Compilation): Filter {
  const shared = sharedSchemasOf(reply.server)
  const options = stockCompilerOptions(reply)
  if (options === undefined || !isObject(schema) || jsonSchemaOf(schema) !== schema) return ForeignFilter.ofSchema(serialize, schema, shared, place)
  return new StockFilter({ serialize, schema, shared, options }, isProved, place)
}

/** Apart from `filtersOfStatus`, whose closures would keep the first request alive. */
function chooser (otherwise: Filter, content?: Content, byKey?: Map<string, Filter>): FilterByType {
  if (content === undefined) return () => otherwise
  const byType = new Map<string | undefined, Filter>()
  return ({ reply, mediaType }) => {
    const [type, otherType] = typesOfResponse(reply, mediaType)
    const name = otherType === undefined ? type : `${type}\n${otherType}`
    let filter = byType.get(name)
    if (filter !== undefined) return filter
    filter = byKey?.get(contentKey(content, type, otherType) ?? '') ?? otherwise
    // The handler may take its type from the request.
    if (byType.size < CACHED_TYPES) byType.set(name, filter)
    return filter
  }
}
