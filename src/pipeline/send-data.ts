import type { DataBody } from '../contract.js'
import { toError } from '../errors.js'
import { isBytes, isObject, isStream } from '../values/kinds.js'
import type { Exchange } from './exchange.js'
import { toPayload } from './payload.js'
import { clearSerializer } from './undo-success.js'

export function isDataBody (body: unknown): body is DataBody {
  return isObject(body) && typeof body.encode === 'function' && 'data' in body
}

export function sendData (exchange: Exchange, body: DataBody): void {
  const { data } = body
  // Fastify runs no preSerialization hook for these, and would send some of them unencoded.
  if (typeof data === 'string' || data === undefined || isBytes(data) || isStream(data) || (isObject(data) && data.buffer instanceof ArrayBuffer)) {
    return exchange.send(toPayload(exchange, body.encode(data)))
  }
  exchange.reply.serializer((hooked) => {
    clearSerializer(exchange.reply)
    try {
      return toPayload(exchange, body.encode(hooked)) as string
    } catch (error) {
      throw toError(error)
    }
  })
  exchange.send(data)
}
