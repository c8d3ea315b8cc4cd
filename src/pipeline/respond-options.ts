import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Writer } from '../contract.js'
import { errors, kindOf } from '../errors.js'
import { isObject } from '../values/kinds.js'

/** The argument of a function that you pass to `reply.respond()`. */
export interface SourceContext {
  /** The request that is being answered. */
  readonly request: FastifyRequest
  /** Use the reply to set headers and the status. Do not call `reply.send()`, because the plugin sends the body. */
  readonly reply: FastifyReply
  /**
   * This signal aborts when the client disconnects or the app closes. If the plugin option `closeGraceMs` is set,
   * closing the app aborts it only after that delay.
   */
  readonly signal: AbortSignal
}

/** A value, a promise of a value, or a function that returns either. */
export type ValueSource<T> = T | PromiseLike<T> | ((context: SourceContext) => T | PromiseLike<T>)

/** The results that the plugin handles itself, whichever writer the route has. */
export type Unwritten = null | undefined | void | Error | Response

/** A writer that takes every `T`. Unlike a method, a function property is checked strictly. */
export type WriterFor<T> = Omit<Writer, 'write'> & {
  write: (value: Exclude<T, Unwritten>, ...context: [Parameters<Writer['write']>[1]]) => ReturnType<Writer['write']>
}

/** The tuple makes TypeScript check each member of a literal list, rather than the widest one. */
type ListOf<T> = readonly [T] | readonly T[]

/** The options of `reply.respond()`. */
export interface RespondOptions<T = unknown> {
  /**
   * The writer for this response. If you give a list, the request's Accept header selects one writer. Default: the
   * writer of the route or its scope, or else `auto()`.
   */
  writer?: WriterFor<T> | ListOf<WriterFor<T>>
  /**
   * A schema that filters this one response instead of the route's response schema. Write it in the same schema
   * language as the route's schemas, such as JSON Schema or Zod. Create it once, outside the handler, because the
   * plugin has to compile each new schema.
   */
  schema?: object | undefined
  /**
   * The status of a successful response. By default, a status that was set with `reply.code()` is kept. Otherwise, the
   * status is 201 for a POST, PUT or PATCH with a Location header, 204 for `null` or `undefined`, and 200 for the rest.
   */
  status?: number
  /**
   * The Location header, or a function that computes it from the value. The plugin percent-encodes it. With a Location
   * header, a POST, PUT or PATCH responds with 201 Created.
   *
   * @example
   * reply.respond(product, { location: ({ id }) => `/products/${id}` })
   */
  location?: string | ((value: Exclude<T, Error | Response>) => string)
  /** Makes the browser save the response as a file with this name, such as `'report.csv'`. */
  download?: string
  /**
   * The version of the data, such as a revision number or a hash. The plugin sends it in a weak ETag header that
   * differs for each format.
   * If a GET or HEAD request already has this version, the response is 304 Not Modified. A function that you passed as
   * the value is then not called.
   *
   * @example
   * reply.respond(() => loadCatalog(), { etag: catalogRevision })
   */
  etag?: string | number | bigint | null
  /**
   * When the data last changed, as a Date, milliseconds since 1970 or an ISO string. The plugin sends it in the
   * Last-Modified header. It allows a 304 response as `etag` does, but it is only precise to the second.
   */
  lastModified?: Date | number | string | null
}

const NAMES = ['writer', 'status', 'location', 'download', 'etag', 'lastModified', 'schema']

/** By hand, as it runs for each request. The values are checked where they are used. */
export function checkRespondOptions (options: unknown, place: string): void {
  let found: string | undefined
  if (!isObject(options) || Array.isArray(options)) found = kindOf(options)
  else if ('write' in options) found = 'a writer'
  else for (const name in options) found ??= NAMES.includes(name) ? undefined : `"${name}"`
  if (found !== undefined) throw new errors.FST_RESPOND_INVALID_OPTION(place, `respond() takes the options { ${NAMES.join(', ')} }, but got ${found}.`)
}
