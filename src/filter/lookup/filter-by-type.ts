import type { FastifyReply } from 'fastify'
import { stockCompilerOptions, type Serialize } from '../../fastify/internals.js'
import { jsonSchemaOf } from '../../schema/json-schema.js'
import type { SharedSchemas } from '../../schema/references.js'
import { isObject } from '../../values/kinds.js'
import type { Filter, FilterByType } from '../strategy.js'
import { ForeignFilter } from '../foreign/foreign-strategy.js'
import { contentKey, type Content } from './response-entry.js'
import { typesOfResponse } from './response-type.js'
import { StockFilter } from '../fastify/fastify-strategy.js'

const CACHED_TYPES = 64

interface Compilation {
  readonly serialize: Serialize
  readonly schema: unknown
  readonly shared: SharedSchemas
  /** Whether the schema is known to be as it was when it was compiled. */
  readonly isProved: boolean
  readonly place: string
}

export function filterOf (reply: FastifyReply, { serialize, schema, shared, isProved, place }: Compilation): Filter {
  const options = stockCompilerOptions(reply)
  if (options === undefined || !isObject(schema) || jsonSchemaOf(schema) !== schema) return ForeignFilter.ofSchema(serialize, schema, shared, place)
  return new StockFilter({ serialize, schema, shared, options }, isProved, place)
}

/** Apart from its callers, whose closures would keep the first request alive. */
export function chooser (otherwise: Filter, content?: Content, byKey?: Map<string, Filter>): FilterByType {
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
