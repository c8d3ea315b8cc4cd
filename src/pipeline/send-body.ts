import { Readable } from 'node:stream'
import { errors } from '../errors.js'
import { setHeader } from '../http/vary.js'
import { isStream } from '../values/kinds.js'
import { discard } from '../values/source.js'
import type { Exchange } from './exchange.js'
import { toPayload } from './payload.js'
import { isDataBody, sendData } from './send-data.js'
import { sendStream } from './send-stream.js'

const HOP_BY_HOP = new Set(['connection', 'keep-alive', 'proxy-connection', 'te', 'transfer-encoding', 'upgrade'])

/** Sends what a writer produced. Throws when that is no body. */
export function sendBody (exchange: Exchange, body: unknown): void {
  if (!exchange.isAt('writing')) return discard(body)
  if (typeof body === 'string') return exchange.send(body)
  if (isDataBody(body)) return sendData(exchange, body)
  if (body === undefined) return sendNothing(exchange)
  if (!isStream(body)) return exchange.send(toPayload(exchange, body))
  if (exchange.reply.request.method !== 'HEAD') return sendStream(exchange, body)
  // Fastify would read a stream to its end, which an endless one never reaches.
  discard(body)
  exchange.send(noBytes())
}

export function sendNothing (exchange: Exchange): void {
  const { reply } = exchange
  const neverHasBody = reply.statusCode === 204 || reply.statusCode === 304
  if (neverHasBody) reply.removeHeader('content-type').removeHeader('content-length')
  const keepsLength = reply.request.method === 'HEAD' && (neverHasBody || reply.hasHeader('content-length'))
  exchange.send(keepsLength ? noBytes() : undefined)
}

export function sendResponse (exchange: Exchange, response: Response): void {
  const { reply } = exchange
  if (response.bodyUsed) throw new errors.FST_RESPOND_INVALID_BODY(exchange.plan.place, 'a Response whose body has been read')
  reply.code(response.status)
  // The same rules as Fastify's, which cannot answer a HEAD with a Response or end one on close.
  const decoded = (response.headers.get('content-encoding') ?? 'identity') !== 'identity'
  for (const [name, value] of response.headers) {
    if (!HOP_BY_HOP.has(name) && !(decoded && name === 'content-length')) setHeader(reply, name, value)
  }
  sendBody(exchange, response.body ?? undefined)
}

/** For HEAD. Fastify leaves Content-Length alone for a stream, and sets it to 0 for `undefined`. */
function noBytes (): Readable {
  return Readable.from([])
}
