// Finds the serializer that applies to a response, and gives the filter for it.
import type { FastifyReply } from 'fastify'
import type { RouteInfo, WriteContext } from '../../contract.js'
import { placeOf } from '../../errors.js'
import { appSerializerOf, type Serialize } from '../../fastify/internals.js'
import { replySerializerOf } from '../../fastify/reply-serializer.js'
import { sharedSchemasOf, snapshotOf } from '../../schema/snapshots.js'
import { isObject } from '../../values/kinds.js'
import { Filter } from '../filter.js'
import { ForeignStrategy } from '../foreign/foreign-strategy.js'
import { noSchema } from '../foreign/no-schema.js'
import type { Strategy } from '../strategy.js'
import { byMediaType, strategyFor } from './choose-strategy.js'
import { contentOf, declaredUnder, statusEntry, statusKeys } from './response-entry.js'
import { responseSchemaOf, schemaStatusOf, type StrategyByType } from './response-schema.js'
import { warnOfSchemas } from './schema-warnings.js'

export type FilterQuery = Pick<WriteContext, 'route' | 'reply' | 'mediaType'>

interface RouteSerializers {
  readonly byStatus: Map<number, StrategyByType>
  readonly appSerializer: ReturnType<typeof appSerializerOf>
}

const byRoute = new WeakMap<RouteInfo, RouteSerializers>()

/** Call it as late as possible, because a hook may still change the status, the media type or the serializer. */
export function findFilter (query: FilterQuery, status = schemaStatusOf(query.reply)): Filter {
  return new Filter(findStrategy(query, status))
}

/** For a whole value as JSON. As in Fastify, the app's `setReplySerializer` then replaces the route's schema. */
export function findJsonFilter (query: FilterQuery): Filter {
  return new Filter(findJsonStrategy(query))
}

/** Recognises the values that Fastify can be left to send as JSON with status 200. Undefined if the route has none. */
export function smallRecordTestOf (query: FilterQuery): Strategy['isSmallRecord'] {
  const hasSchemaByType = statusEntry(query.reply.request.routeOptions.schema, 200)?.content !== undefined
  return hasSchemaByType ? undefined : findJsonStrategy(query).isSmallRecord
}

function findStrategy (query: FilterQuery, status: number): Strategy {
  const { reply } = query
  const strategy = (responseSchemaOf(reply)?.byType ?? strategiesOf(query, status))(reply, query.mediaType)
  const own = replySerializerOf(reply)
  return own === undefined ? strategy : withReplacement(strategy, reply, own, (value) => own.call(reply, value))
}

function findJsonStrategy (query: FilterQuery): Strategy {
  const { reply } = query
  const { appSerializer } = serializersOf(query)
  const strategy = findStrategy(query, schemaStatusOf(reply))
  if (appSerializer === undefined || strategy.replacement !== undefined) return strategy
  return withReplacement(strategy, reply, appSerializer, (value) => appSerializer(value, reply.statusCode))
}

/** A custom serializer replaces the route's schema. A schema that was given to `respond()` still runs before it. */
function withReplacement (strategy: Strategy, reply: FastifyReply, replacement: object, serialize: Serialize): Strategy {
  if (responseSchemaOf(reply) === undefined) return ForeignStrategy.replacing(strategy, replacement, serialize)
  return ForeignStrategy.replacing(strategy, replacement, (value) => serialize(strategy.whole(value, 'data').plain))
}

function serializersOf ({ route, reply }: FilterQuery): RouteSerializers {
  let serializers = byRoute.get(route)
  if (serializers === undefined) {
    warnOfSchemas(route)
    byRoute.set(route, serializers = { byStatus: new Map(), appSerializer: appSerializerOf(reply) })
  }
  return serializers
}

function strategiesOf (query: FilterQuery, status: number): StrategyByType {
  const { byStatus } = serializersOf(query)
  let byType = byStatus.get(status)
  if (byType === undefined) byStatus.set(status, byType = buildStrategies(query, status))
  return byType
}

/** Fastify is asked which serializers the route has. The schemas only describe them. */
function buildStrategies ({ route, reply }: FilterQuery, status: number): StrategyByType {
  const place = placeOf(route)
  const key = statusKeys(status).find((each) => reply.getSerializationFunction(each) !== undefined)
  if (key === undefined) return byMediaType(noSchema(place))

  const { schema } = reply.request.routeOptions
  const snapshot = snapshotOf(reply.server, schema)
  const declared = declaredUnder((snapshot ?? schema)?.response, key)
  const common = { shared: sharedSchemasOf(reply.server), isSnapshot: snapshot !== undefined, place }
  const build = (serialize: unknown, schema: unknown): Strategy =>
    strategyFor(reply, { ...common, serialize: serialize as Serialize, schema })
  const compiled: unknown = reply.getSerializationFunction(key)
  if (!isObject(compiled)) return byMediaType(build(compiled, declared))

  const types = Object.keys(compiled)
  const content = Object.fromEntries(types.map((type) => [type, { schema: contentOf(declared)?.[type]?.schema }]))
  return byMediaType(noSchema(place), content, types.map((type) => build(compiled[type], content[type]?.schema)))
}
