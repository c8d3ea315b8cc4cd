import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Writer } from '../contract.js'
import { errors, kindOf } from '../errors.js'
import { isObject } from '../values/kinds.js'

/** What a function given to `respond()` gets. */
export interface SourceContext {
  /** The request that is being answered. */
  readonly request: FastifyRequest
  /** For headers and status. The plugin does the sending. */
  readonly reply: FastifyReply
  /** Aborts when the client leaves or the app closes; with `closeGraceMs`, that long after. */
  readonly signal: AbortSignal
}

/** A value, a promise of one, or a function that gives either. */
export type ValueSource<T> = T | PromiseLike<T> | ((context: SourceContext) => T | PromiseLike<T>)

/** Results that the plugin answers by itself, whichever the writer. */
export type Unwritten = null | undefined | void | Error | Response

/** A writer that takes every `T`. Unlike a method, a function property is checked strictly. */
export type WriterFor<T> = Omit<Writer, 'write'> & {
  write: (value: Exclude<T, Unwritten>, ...context: [Parameters<Writer['write']>[1]]) => ReturnType<Writer['write']>
}

/** The tuple makes TypeScript check each member of a literal list, rather than the widest one. */
type ListOf<T> = readonly [T] | readonly T[]

/** The options of `reply.respond()`. */
export interface RespondOptions<T = unknown> {
  /** Overrides the writer of the route and the scope. A list is negotiated. */
  writer?: WriterFor<T> | ListOf<WriterFor<T>>
  /** Filters this one response in place of the route's response schema, in the route's schema language. Build it once. */
  schema?: object | undefined
  /** The status of a success, in place of the one that the method and the value imply. */
  status?: number
  /** The Location header, percent-encoded for you. Makes a POST, PUT or PATCH answer 201. */
  location?: string | ((value: Exclude<T, Error | Response>) => string)
  /** A file name under which the browser saves the response. */
  download?: string
  /**
   * The version of the data, such as a revision or a hash. A GET or HEAD from a client that has it is answered with
   * 304, before a function source runs. It is sent as a weak ETag that differs by format.
   */
  etag?: string | number | bigint | null
  /** When the data last changed: a Date, milliseconds or an ISO string. Works like `etag`, but only to the second. */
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
