import { judgeOwnType } from '../data/filter/response-type.js'
import { contentTypeOf, essenceOf, foreignCharsetOf, replaceCharset } from '../http/media-type.js'
import { isBytes, isByteStream, isStream } from '../values/kinds.js'
import type { Exchange } from './exchange.js'

/** Sets the writer's type. When the handler gives bytes, only it knows their charset, so one that it has set stands. */
export function applyContentType (exchange: Exchange, offered: string, value: unknown): void {
  const { reply } = exchange
  const own = reply.getHeader('content-type')
  const charset = foreignCharsetOf(own)
  const contentType = own !== undefined && judgeOwnType(reply, offered) === 'stands' ? contentTypeOf(essenceOf(String(own))) : offered
  reply.type(contentType)
  const typeOfBytes = charset === undefined ? undefined : replaceCharset(contentType, charset)
  if (typeOfBytes === undefined) return

  if (isBytes(value) || value instanceof Blob || (isStream(value) && isByteStream(value))) reply.type(typeOfBytes)
  else if (isStream(value)) exchange.onLeadingBytes = () => { reply.type(typeOfBytes) }
}
