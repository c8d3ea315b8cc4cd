import type { FastifyReply } from 'fastify'
import { compileWithStock, stockCompilerOptions, type Serialize } from '../../fastify/internals.js'
import { jsonSchemaOf } from '../../schema/json-schema.js'
import type { SharedSchemas } from '../../schema/references.js'
import { isObject } from '../../values/kinds.js'
import { FastifyStrategy } from '../fastify/fastify-strategy.js'
import { ForeignStrategy } from '../foreign/foreign-strategy.js'
import type { Strategy } from '../strategy.js'
import { contentKey, type Content } from './response-entry.js'
import { typesOfResponse, type StrategyByType } from './response-schema.js'

/** The cache is bounded because a handler may take its media type from the request. */
const CACHED_TYPES = 64

/** A serializer, and what it was compiled from. */
interface Compilation {
  readonly serialize: Serialize
  readonly schema: unknown
  readonly shared: SharedSchemas
  /** Whether the schema was copied when it was compiled, so that nobody can have changed it since. */
  readonly isSnapshot: boolean
  readonly place: string
}

export function strategyFor (reply: FastifyReply, { serialize, schema, shared, isSnapshot, place }: Compilation): Strategy {
  const options = stockCompilerOptions(reply)
  if (options === undefined || !isObject(schema) || jsonSchemaOf(schema) !== schema) {
    return ForeignStrategy.ofSchema(serialize, schema, shared, place)
  }
  const compile = compileWithStock.bind(undefined, reply.server, options)
  return new FastifyStrategy({ serialize, schema, shared, options, isSnapshot, compile }, place)
}

/**
 * `strategies` has one for each entry of `content`, in order. This is a function of its own because a closure made by
 * its callers would keep the first request alive.
 */
export function byMediaType (fallback: Strategy, content?: Content, strategies: Strategy[] = []): StrategyByType {
  if (content === undefined) return () => fallback
  const cache = new Map<string | undefined, Strategy>()
  return (reply, mediaType) => {
    const [type, otherType] = typesOfResponse(reply, mediaType)
    const name = otherType === undefined ? type : `${type}\n${otherType}`
    let strategy = cache.get(name)
    if (strategy !== undefined) return strategy
    strategy = strategies[Object.keys(content).indexOf(contentKey(content, type, otherType) as string)] ?? fallback
    if (cache.size < CACHED_TYPES) cache.set(name, strategy)
    return strategy
  }
}
