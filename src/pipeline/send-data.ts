import type { FastifyReply } from 'fastify'
import type { DataBody } from '../contract.js'
import { findJsonFilter, judgeOwnType } from '../filter/index.js'
import { WholeBody } from '../data/whole-body.js'
import { toError } from '../errors.js'
import { mayHaveHook, trailerNamesOf, type Serialize } from '../fastify/internals.js'
import { keepContentType, replySerializerOf, setReplySerializer } from '../fastify/reply-serializer.js'
import { foreignCharsetOf } from '../http/media-type.js'
import { isBytes, isObject, isStream } from '../values/kinds.js'
import { guardLikelyPromises } from '../values/stray-promises.js'
import type { Exchange } from './exchange.js'
import { toPayload } from './payload.js'

export function isDataBody (body: unknown): body is DataBody {
  return isObject(body) && typeof body.encode === 'function' && 'data' in body
}

/** Encodes and sends, after the route's `preSerialization` hooks if it has any. */
export function sendData (exchange: Exchange, body: DataBody): void {
  const { reply } = exchange
  if (isForHooks(reply, body.data)) {
    return sendThroughHooks(exchange, body.data, (hooked) => toPayload(exchange, body.encode(hooked)))
  }
  let payload: string | Buffer
  try {
    payload = encode(exchange, () => payloadOf(exchange, body))
  } catch (error) {
    // Error handlers tell Fastify's own failures to serialize by this member.
    Reflect.set(error as Error, 'serialization', reply.routeOptions.config)
    throw error
  }
  if (typeof payload === 'string') keepContentType(reply)
  exchange.send(payload)
}

function payloadOf (exchange: Exchange, body: DataBody): string | Buffer {
  if (!(body instanceof WholeBody)) return toPayload(exchange, body.encode(body.data))
  return toPayload(exchange, body.encodeToSend(() => goesStraightToSocket(exchange.reply)))
}

export function isForHooks (reply: FastifyReply, data: unknown): boolean {
  return mayHaveHook(reply, 'preSerialization') && reachesHooks(data)
}

/** Whoever else looks at a payload of text expects a string. */
function goesStraightToSocket (reply: FastifyReply): boolean {
  return !mayHaveHook(reply, 'onSend') && trailerNamesOf(reply) === undefined &&
    foreignCharsetOf(reply.getHeader('content-type')) === undefined
}

/** Fastify runs no hook for these, and would send some of them unencoded. */
function reachesHooks (data: unknown): boolean {
  if (typeof data === 'string' || data === undefined || isBytes(data) || isStream(data)) return false
  return !(isObject(data) && data.buffer instanceof ArrayBuffer)
}

/** The handler's serializer governs the encoding, and must not then run again on its result. */
function encode<T> (exchange: Exchange, work: () => T): T {
  try {
    return work()
  } catch (error) {
    throw toError(error)
  } finally {
    setReplySerializer(exchange.reply, undefined)
  }
}

/**
 * Only a reply's serializer runs after the hooks, so the encoder takes that place. Meanwhile `reply.serializer()` and
 * `reply.serialize()` keep their usual meaning for the hooks.
 */
export function sendThroughHooks (exchange: Exchange, data: unknown, payloadOf: (hooked: unknown) => unknown): void {
  const { reply, plan, offer } = exchange
  const { serialize, serializer } = reply
  let own = replySerializerOf(reply)
  const isWaiting = (): boolean => replySerializerOf(reply) === encodeHooked

  function encodeHooked (hooked: unknown): string {
    setReplySerializer(reply, own)
    if (offer?.contentType !== undefined && judgeOwnType(reply, offer.contentType) === 'replaced') reply.type(offer.contentType)
    return encode(exchange, () => payloadOf(hooked)) as string
  }

  reply.serializer = function (this: FastifyReply, given: Serialize | null) {
    if (!isWaiting()) return serializer.call(this, given as Serialize)
    own = given ?? undefined
    return this
  }
  reply.serialize = function (this: FastifyReply, payload: unknown) {
    if (!isWaiting()) return serialize.call(this, payload)
    setReplySerializer(reply, own)
    try {
      const mediaType = offer?.mediaType ?? reply.getHeader('content-type')?.toString()
      return findJsonFilter({ reply, route: plan.route, mediaType }).whole(payload).json
    } finally {
      setReplySerializer(reply, encodeHooked)
    }
  }
  setReplySerializer(reply, encodeHooked)
  guardLikelyPromises(data)
  exchange.send(data)
}
