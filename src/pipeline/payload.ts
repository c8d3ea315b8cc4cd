import { errors, kindOf } from '../errors.js'
import { isBytes, toBuffer } from '../values/kinds.js'
import { ignore } from '../values/source.js'
import type { Exchange } from './exchange.js'

export function toPayload (exchange: Exchange, encoded: unknown): string | Buffer {
  if (typeof encoded === 'string') return encoded
  if (isBytes(encoded)) return toBuffer(encoded)
  if (encoded instanceof Promise) encoded.catch(ignore)
  throw new errors.FST_RESPOND_INVALID_BODY(exchange.plan.place, encoded instanceof Promise ? 'a promise from encode()' : kindOf(encoded))
}
