import { FifoMap } from 'toad-cache'
import type { RouteInfo, WriteContext } from '../../contract.js'
import { isOverflow, parse, stringify } from '../../encoders/json.js'
import { checkDepth, jsonValue } from '../../encoders/json-value.js'
import { errors } from '../../errors.js'
import { canCompile } from '../../schema/plain.js'
import { contentKey, statusEntry } from '../govern/response-entry.js'
import { shapeOf, UNKNOWN, type Shape } from '../../schema/shape.js'

type Serialize = (value: unknown) => string

const CACHED_ENCODERS = 16

/** What one response schema lets through, as decided by the serializer that Fastify compiled for it. */
export class Filter {
  /** Undefined when the route has no schema for this status. */
  readonly serialize: Serialize | undefined
  /** Whether `reply.serialize` would miss the schema: one under `content`, or that of 200 for a 201. */
  readonly unknownToReply: boolean
  readonly #describe: () => Shape
  #shape: Shape | undefined
  #compilable: boolean | undefined
  #encoders: FifoMap<unknown> | undefined

  constructor (serialize: Serialize | undefined, unknownToReply: boolean, describe: () => Shape) {
    this.serialize = serialize
    this.unknownToReply = unknownToReply
    this.#describe = describe
  }

  get shape (): Shape {
    return (this.#shape ??= this.#describe())
  }

  get compilable (): boolean {
    return (this.#compilable ??= this.serialize !== undefined && canCompile(this.shape, this.serialize))
  }

  /** Whether the schema describes a list of rows, rather than one row. */
  get describesList (): boolean {
    const { type, items, tuple } = this.shape
    return type === 'array' || items !== undefined || tuple !== undefined
  }

  get rowShape (): Shape {
    return this.describesList ? this.shape.items ?? UNKNOWN : this.shape
  }

  json (value: unknown, serialize = this.serialize): string {
    if (serialize === undefined || this.serialize === undefined) return stringify(value, serialize)
    try {
      return serialize(value)
    } catch (error) {
      if (isOverflow(error)) checkDepth(Infinity)
      throw error
    }
  }

  /** The value as the route's JSON shows it. With no schema it stays as it is: encoders read it as JSON would. */
  data (value: unknown): unknown {
    return this.serialize === undefined ? value : parse(this.json(value))
  }

  /** One row as one line of JSON. */
  rowJson (row: unknown): string {
    if (this.serialize === undefined) return stringify(row)
    if (this.compilable) return this.describesList ? this.serialize([row]).slice(1, -1) : this.serialize(row)
    const json = (this.#asListMember(row) ?? this.json(row)).replace(/[\r\n]\s*/g, '')
    if (json === '') throw new errors.FST_RESPOND_INVALID_OPTION('serializerCompiler', 'it left out a row of a stream. Leave rows out in the source instead.')
    return json
  }

  row (row: unknown): unknown {
    return this.serialize === undefined ? row : parse(this.rowJson(row))
  }

  /** A whole value as rows: an array's members, or anything else as the only row. */
  rows (value: unknown): unknown[] {
    if (this.serialize !== undefined && Array.isArray(value) && !this.describesList) return Array.from(value, (row) => this.row(row))
    const data = jsonValue(this.data(value), '')
    return Array.isArray(data) ? data : [data]
  }

  /** Keeps an encoder with the schema it was made from, so that even a writer made anew for each request compiles once. */
  encoder<T> (key: string, build: (filter: Filter) => T): T {
    this.#encoders ??= new FifoMap(CACHED_ENCODERS)
    let encoder = this.#encoders.get(key) as T | undefined
    if (encoder === undefined) this.#encoders.set(key, encoder = build(this))
    return encoder
  }

  #asListMember (row: unknown): string | undefined {
    const { type, properties } = this.shape
    if (!this.describesList && (type !== undefined || properties.size > 0)) return undefined
    try {
      return /^\s*\[(.*)\]\s*$/s.exec(this.json([row]))?.[1]
    } catch (error) {
      // Only trying tells what a schema in an unknown language describes.
      if (this.describesList) throw error
      return undefined
    }
  }
}

type FilterByType = (mediaType: string | undefined) => Filter

const filters = new WeakMap<RouteInfo, Map<number, FilterByType>>()

/** The filter for the reply's present status, which a preSerialization hook may still change. */
export function filterOf (context: WriteContext): Filter {
  const { route, reply: { statusCode } } = context
  let byStatus = filters.get(route)
  if (byStatus === undefined) filters.set(route, byStatus = new Map())
  let byType = byStatus.get(statusCode)
  if (byType === undefined) byStatus.set(statusCode, byType = filtersOfStatus(context))
  return byType(context.mediaType)
}

function filtersOfStatus ({ request, reply, route }: WriteContext): FilterByType {
  const entry = statusEntry(request.routeOptions.schema, reply.statusCode)
  const unfiltered = new Filter(undefined, entry !== undefined, () => UNKNOWN)
  if (entry === undefined) return () => unfiltered

  const { key, schema, content } = entry
  function build (declared: unknown, type?: string): Filter {
    const serialize = reply.getSerializationFunction(key, type) as Serialize | undefined
    return new Filter(serialize, type !== undefined || (key === '200' && reply.statusCode !== 200), () => shapeOf(declared, () => route.server.getSchemas()))
  }
  if (content === undefined) {
    const filter = build(schema)
    return () => filter
  }
  const byKey = new Map<string | undefined, Filter>(Object.entries(content).map(([type, each]) => [type, build(each.schema, type)]))
  return (mediaType) => byKey.get(contentKey(content, mediaType)) ?? unfiltered
}
