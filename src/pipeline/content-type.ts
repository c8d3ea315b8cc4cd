import { judgeOwnType } from '../data/filter/response-type.js'
import { contentTypeOf, essenceOf, foreignCharsetOf, isXmlType, replaceCharset } from '../http/media-type.js'
import { isEncoded, isStream } from '../values/kinds.js'
import type { Exchange } from './exchange.js'

/** Sets the writer's type. A charset that the handler has set stands for bytes, and for text of that same type. */
export function applyContentType (exchange: Exchange, offered: string, value: unknown): void {
  const { reply } = exchange
  const own = reply.getHeader('content-type')
  const charset = foreignCharsetOf(own)
  const contentType = own !== undefined && judgeOwnType(reply, offered) === 'stands' ? contentTypeOf(essenceOf(String(own))) : offered
  reply.type(contentType)
  const typeOfBytes = charset === undefined ? undefined : replaceCharset(contentType, charset)
  if (typeOfBytes === undefined) return

  // JSON and events are UTF-8 by definition, and XML names its charset in its declaration.
  const isOwnText = essenceOf(String(own)) === essenceOf(contentType) && contentType.startsWith('text/') && !isXmlType(contentType)
  if (isOwnText || isEncoded(value)) reply.type(typeOfBytes)
  else if (isStream(value)) exchange.onLeadingBytes = () => { reply.type(typeOfBytes) }
}
