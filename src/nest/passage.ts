// Takes a method's result through Nest's interceptors, whose serializers destroy or pass over what is not plain data.
import { randomUUID } from 'node:crypto'
import { StreamableFile } from '@nestjs/common'
import type { FastifyReply } from 'fastify'
import { errors, placeOf } from '../errors.js'
import { hasEnded, onceEnded } from '../http/connection.js'
import { stringify } from '../values/json.js'
import { isEncoded, isNodeStream, isObject, isStream, isWebResponse } from '../values/kinds.js'
import { copyWith, isGetter } from '../values/members.js'
import { closesItself, discard, ignore, openSource, type Source, type Step } from '../values/source.js'
import { streamMembers } from '../values/stream-members.js'

const TOKEN = 'fastify-respond:'
const WHOLE_TOKEN = new RegExp(`^${TOKEN}[\\da-f-]{36}$`)

/** Any source of rows as an async iterator, the one kind whose rows Nest's serializers always filter. */
class Rows implements AsyncIterableIterator<unknown> {
  readonly #source: Source
  #wasRead = false

  constructor (stream: object) {
    this.#source = openSource(stream)
  }

  /** Static, since a serializer calls the getters and methods that it finds. */
  static wasRead (rows: Rows): boolean {
    return rows.#wasRead
  }

  [Symbol.asyncIterator] (): this {
    return this
  }

  async next (): Promise<Step> {
    this.#wasRead = true
    return await this.#source.next()
  }

  async return (): Promise<Step> {
    this.#source.close()
    return { done: true, value: undefined }
  }
}

export class Passage {
  readonly #reply: FastifyReply
  /** What a string stands for while the interceptors run. */
  readonly #hidden = new Map<unknown, unknown>()
  #rows: Rows | undefined

  constructor (reply: FastifyReply) {
    this.#reply = reply
  }

  /** Whether a stream has come out just as it went in, so that nothing has filtered its rows. */
  isUntouched (value: unknown): boolean {
    return this.#rows !== undefined && value === this.#rows
  }

  /** What the interceptors get. */
  enter (value: unknown): unknown {
    if (!isObject(value) || Array.isArray(value) || value instanceof Map || value instanceof StreamableFile) return value
    // Nest's serializers keep a Buffer, and a cache must get the real thing.
    if (Buffer.isBuffer(value)) return value
    const isBlobSource = typeof value.open === 'function' && 'size' in value
    if (isEncoded(value) || isWebResponse(value) || isBlobSource) return this.#hide(value)
    if (isStream(value)) return (this.#rows = closedWith(this.#reply, new Rows(value)))
    const streams = streamMembers(value)
    if (streams === undefined) return value
    const tokens = Object.fromEntries(Array.from(streams, ([key, stream]) => [key, this.#hide(stream)]))
    // Its class says what is excluded.
    return Object.setPrototypeOf(copyWith(value, tokens), Object.getPrototypeOf(value))
  }

  /** What the writer gets. */
  leave (value: unknown): unknown {
    if (typeof value === 'string' && value.startsWith(TOKEN)) {
      // An unknown one is of an earlier request, and comes from a cache.
      if (!this.#hidden.has(value) && WHOLE_TOKEN.test(value)) throw this.#lost()
      return this.#hidden.get(value) ?? value
    }
    const rows = this.#rows
    if (rows !== undefined && !isStream(value) && !Rows.wasRead(rows) && streamMembers(value) === undefined) throw this.#lost()
    if (this.#hidden.size === 0 || !isObject(value)) return value
    const members = Object.keys(value).filter((key) => !isGetter(value, key) && this.#hidden.has(value[key]))
    if (members.length > 0) return copyWith(value, Object.fromEntries(members.map((key) => [key, this.#hidden.get(value[key])])))
    // Otherwise a serializer has excluded it.
    if (stringify(value).includes(TOKEN)) throw this.#lost()
    return value
  }

  #hide (value: unknown): string {
    const token = TOKEN + randomUUID()
    this.#hidden.set(token, closedWith(this.#reply, value))
    return token
  }

  #lost (): Error {
    return new errors.FST_RESPOND_INVALID_VALUE(placeOf(this.#reply.request.routeOptions), 'Nest', 'a value that its interceptors can filter',
      'a stream or bytes that one of them has dropped, buried or cached', 'Return an array, or take that interceptor off this route.')
  }
}

/** Nest drops a result whose client has left, or that an interceptor has replaced. */
export function closedWith<T> (reply: FastifyReply, value: T): T {
  if (isNodeStream(value)) value.on('error', ignore)
  if (!isObject(value) || !(isWebResponse(value) || closesItself(value))) return value
  if (hasEnded(reply)) discard(value)
  else onceEnded(reply, () => discard(value))
  return value
}
