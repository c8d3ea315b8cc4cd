// Nest's serializers copy whatever they get, which destroys a Blob, a stream or URLSearchParams. So while the
// interceptors run, a random string takes the place of such a value.
import { randomUUID } from 'node:crypto'
import { StreamableFile } from '@nestjs/common'
import type { FastifyReply } from 'fastify'
import type { Writer } from '../contract.js'
import { errors, placeOf } from '../errors.js'
import { discardAtEnd } from '../pipeline/discard-at-end.js'
import { isEncoded, isObject, isStream, isWebResponse } from '../values/kinds.js'
import { copyWith, isGetter } from '../values/members.js'
import { streamMembers } from '../values/stream-members.js'
import { payloadKindOf } from '../writers/payload-kind.js'
import { InterceptedRows, isInterceptedRows } from './intercepted-rows.js'

const PREFIX = 'fastify-respond:'
const PLACEHOLDER = new RegExp(`${PREFIX}[\\da-f-]{36}`)

/** How far a value is searched for a placeholder. An envelope puts one near the top, and never among its rows. */
const MOST_SEARCHED_VALUES = 1000
const MOST_SEARCHED_ITEMS = 8

/** What one request's interceptors get in place of its result, or of parts of it. */
export class Placeholders {
  /** The method's latest result, if that was a stream of rows. */
  rows: InterceptedRows | undefined
  /** False while the method has not returned, so that the interceptors can only be answering from a cache. */
  hasResult = false
  readonly #reply: FastifyReply
  readonly #originals = new Map<unknown, unknown>()

  /** Whether a value holds the placeholder or the rows of any request, which cannot be sent twice. */
  static areIn (root: unknown): boolean {
    const values = [root]
    for (const value of values) {
      if (typeof value === 'string' ? PLACEHOLDER.test(value) : isInterceptedRows(value)) return true
      if (values.length < MOST_SEARCHED_VALUES) values.push(...searchedPartsOf(value))
    }
    return false
  }

  constructor (reply: FastifyReply) {
    this.#reply = reply
  }

  /** Gives what the interceptors get for a method's result, which `writer` is going to send. */
  insert (value: unknown, writer: Writer | undefined): unknown {
    this.hasResult = true
    this.rows = undefined
    if (!isObject(value) || Array.isArray(value) || value instanceof Map || value instanceof StreamableFile) return value
    // Nest's serializers keep a Buffer, and a cache must get the real thing.
    if (Buffer.isBuffer(value)) return value
    if (isEncoded(value) || isWebResponse(value)) return this.#placeholderFor(value)
    if (isStream(value)) return (this.rows = new InterceptedRows(this.#reply, discardAtEnd(this.#reply, value))).generator

    const kind = writer && payloadKindOf(writer.writerFor?.(value) ?? writer)
    if (kind === 'bytes' && typeof Reflect.get(value, 'open') === 'function') return this.#placeholderFor(value)
    const members = Array.from(kind === 'form' ? formMembers(value) : streamMembers(value) ?? [])
    if (members.length === 0) return value
    const copy = copyWith(value, Object.fromEntries(members.map(([key, member]) => [key, this.#placeholderFor(member)])))
    // Its class says what is excluded.
    return Object.setPrototypeOf(copy, Object.getPrototypeOf(value))
  }

  /** Gives what the writer gets for the interceptors' result. Throws if they have lost a part of the method's. */
  restore (value: unknown): unknown {
    if (this.#originals.has(value)) return this.#originals.get(value)
    if (this.rows !== undefined && value === this.rows.generator) return value
    if (this.rows?.wasRead === false && !isStream(value) && streamMembers(value) === undefined) throw this.#lost()
    const keys = isObject(value) && this.#originals.size > 0 ? dataKeysOf(value).filter((key) => this.#originals.has(value[key])) : []
    if (keys.length > 0) {
      return copyWith(value as object, Object.fromEntries(keys.map((key) => [key, this.#originals.get(Object(value)[key])])))
    }
    // A placeholder that is gone altogether was excluded by a serializer, which is no loss.
    if ((this.#originals.size > 0 || !this.hasResult) && Placeholders.areIn(value)) throw this.#lost()
    return value
  }

  #placeholderFor (value: unknown): string {
    const placeholder = PREFIX + randomUUID()
    this.#originals.set(placeholder, discardAtEnd(this.#reply, value))
    return placeholder
  }

  #lost (): Error {
    return new errors.FST_RESPOND_INVALID_VALUE(placeOf(this.#reply.request.routeOptions), 'Nest', 'a value that its interceptors can filter',
      'a stream or bytes that an interceptor has dropped, buried or cached',
      'Return an array, or take that interceptor off this route.')
  }
}

function searchedPartsOf (value: unknown): unknown[] {
  if (Array.isArray(value)) return value.slice(0, MOST_SEARCHED_ITEMS)
  if (!isObject(value) || ArrayBuffer.isView(value) || isStream(value)) return []
  return dataKeysOf(value).slice(0, MOST_SEARCHED_VALUES).map((key) => value[key])
}

function dataKeysOf (value: object): string[] {
  return Object.keys(value).filter((key) => !isGetter(value, key))
}

/** The parts of a form redirect that have no properties to exclude. Fields in an object still meet the serializers. */
function formMembers ({ url, fields }: Record<string, unknown>): Map<string, unknown> {
  const members = new Map<string, unknown>()
  if (url instanceof URL) members.set('url', url)
  if (isObject(fields) && !Array.isArray(fields) && Symbol.iterator in fields) members.set('fields', fields)
  return members
}
