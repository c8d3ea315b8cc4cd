import { Readable } from 'node:stream'
import type { StreamedDataBody } from '../contract.js'
import { keepContentType, replySerializerOf, setReplySerializer } from '../fastify/reply-serializer.js'
import { forbidsCharset } from '../http/media-type.js'
import { isObject, isStream } from '../values/kinds.js'
import { discard } from '../values/source.js'
import type { Exchange } from './exchange.js'
import { toPayload } from './payload.js'
import { isDataBody, isForHooks, sendData, sendThroughHooks } from './send-data.js'
import { sendStream, unreadStream } from './send-stream.js'

/** Sends what a writer produced. Throws when that is no body. */
export function sendBody (exchange: Exchange, body: unknown): void {
  if (!exchange.isAt('writing')) return discard(body)
  if (forbidsBody(exchange.reply.statusCode)) {
    discard(body)
    return sendNothing(exchange)
  }
  if (typeof body === 'string') return sendText(exchange, body)
  if (isDataBody(body)) return sendData(exchange, body)
  if (body === undefined) return sendNothing(exchange)
  if (isStreamedData(body)) return sendStreamedData(exchange, body)
  if (!isStream(body)) return exchange.send(toPayload(exchange, body))
  if (exchange.reply.request.method !== 'HEAD') return sendStream(exchange, body)
  // Fastify would read a stream to its end, which an endless one never reaches.
  discard(body)
  exchange.send(noBytes())
}

function forbidsBody (status: number): boolean {
  return status === 204 || status === 205 || status === 304
}

function sendText (exchange: Exchange, text: string): void {
  const { reply } = exchange
  const payload = toPayload(exchange, text)
  // The handler's serializer has filtered the value, and must not run again on the text.
  if (exchange.hasFiltered) setReplySerializer(reply, undefined)
  const isBare = typeof payload === 'string' && forbidsCharset(reply.getHeader('content-type'))
  if (isBare && replySerializerOf(reply) === undefined) keepContentType(reply)
  exchange.send(payload)
}

function isStreamedData (body: unknown): body is StreamedDataBody {
  return isObject(body) && typeof body.stream === 'function' && 'data' in body
}

function sendStreamedData (exchange: Exchange, body: StreamedDataBody): void {
  const { reply } = exchange
  const { data } = body
  if (!isForHooks(reply, data)) return sendBody(exchange, body.stream(data))
  sendThroughHooks(exchange, data, (hooked) => {
    const stream = body.stream(hooked)
    if (reply.request.method !== 'HEAD') return unreadStream(exchange, stream)
    discard(stream)
    return noBytes()
  })
}

export function sendNothing (exchange: Exchange): void {
  const { reply } = exchange
  const neverHasBody = reply.statusCode === 204 || reply.statusCode === 304
  if (forbidsBody(reply.statusCode)) reply.removeHeader('content-type').removeHeader('content-length')
  const keepsLength = reply.request.method === 'HEAD' && (neverHasBody || reply.hasHeader('content-length'))
  exchange.send(keepsLength ? noBytes() : undefined)
}

/** For HEAD. Fastify leaves Content-Length alone for a stream, and sets it to 0 for `undefined`. */
function noBytes (): Readable {
  return Readable.from([])
}
