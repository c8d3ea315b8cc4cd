import { judgeOwnType } from '../filter/index.js'
import { hasStringRows, isPassedThrough } from '../rows/row-stream.js'
import { errors } from '../errors.js'
import { contentTypeOf, essenceOf, foreignCharsetOf, isJsonType, isXmlType, replaceCharset } from '../http/media-type.js'
import { warn } from '../options/warn.js'
import { isEncoded, isStream } from '../values/kinds.js'
import type { Exchange } from './exchange.js'

/** The formats that take a string as data, and so would encode their own text a second time. */
const DATA_FORMATS = ['json', 'ndjson', 'xml', 'csv']

/** Sets the writer's type. `isScopeWriter` says that the route never asked for this writer, so its bytes keep their type. */
export function applyContentType (exchange: Exchange, offered: string, value: unknown, isScopeWriter: boolean): void {
  const { reply } = exchange
  const header = reply.getHeader('content-type')
  if (header === undefined) {
    reply.type(offered)
    return
  }
  const own = String(header)
  if (isScopeWriter && isEncoded(value)) return

  const contentType = judgeOwnType(reply, offered) === 'stands' ? contentTypeOf(essenceOf(own)) : offered
  reply.type(contentType)
  keepCharset(exchange, own, contentType, value)
  if (!isScopeWriter) return

  const isEncodedTwice = typeof value === 'string' && DATA_FORMATS.includes(exchange.offer?.writer.format ?? '')
  if (essenceOf(own) === essenceOf(contentType) && !isEncodedTwice) return
  if (isStream(value)) keepTypeOfBytes(exchange, value, own, contentType)
  else warnOfReplacedType(exchange, own, contentType)
}

/** A charset that the handler has set stands for bytes, and for text of that same type. */
function keepCharset (exchange: Exchange, own: string, contentType: string, value: unknown): void {
  const { reply } = exchange
  const charset = foreignCharsetOf(own)
  const typeOfBytes = charset === undefined ? undefined : replaceCharset(contentType, charset)
  if (typeOfBytes === undefined) return

  // JSON and events are UTF-8 by definition, and XML names its charset in its declaration.
  const isOwnText = essenceOf(own) === essenceOf(contentType) && contentType.startsWith('text/') && !isXmlType(contentType)
  if (isOwnText || isEncoded(value)) reply.type(typeOfBytes)
  else if (isStream(value)) exchange.onLeadingBytes = () => { reply.type(typeOfBytes) }
}

/** Only its first item shows whether a generator gives bytes or rows. */
function keepTypeOfBytes (exchange: Exchange, stream: object, own: string, contentType: string): void {
  let isKept = false
  exchange.onLeadingBytes = (_bytes, body) => {
    isKept = body === stream || isPassedThrough(stream)
    if (isKept) exchange.reply.type(own)
  }
  exchange.lifetime.onEnd(() => {
    if (exchange.drained && !isKept) warnOfReplacedType(exchange, own, contentType)
  })
}

/** A stream of strings that the handler labelled as JSON is probably JSON text, which a scope's writer encodes again. */
export function warnOfStreamedJsonText (exchange: Exchange, value: unknown): void {
  const { reply } = exchange
  const own = reply.getHeader('content-type')?.toString()
  if (own === undefined || !isJsonType(own) || !isStream(value)) return
  exchange.lifetime.onEnd(() => {
    if (hasStringRows(value)) warnOfReplacedType(exchange, own, String(reply.getHeader('content-type')))
  })
}

function warnOfReplacedType ({ plan, reply }: Exchange, own: string, contentType: string): void {
  if (plan.warned.has('replaced type')) return
  plan.warned.add('replaced type')
  warn(reply.log, new errors.FST_RESPOND_TYPE_REPLACED(plan.place, essenceOf(own), essenceOf(contentType)))
}
