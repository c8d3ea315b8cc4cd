import { errors } from '../errors.js'
import { couldBeEncoded, isDecodedByFetch } from '../http/content-encoding.js'
import { setHeader } from '../http/vary.js'
import type { Exchange } from './exchange.js'
import { sendBody } from './send-body.js'

const HOP_BY_HOP = new Set(['connection', 'keep-alive', 'proxy-connection', 'te', 'transfer-encoding', 'upgrade'])

/** Sends a web Response. Fastify's own way cannot answer a HEAD with one, or end one when the app closes. */
export function sendResponse (exchange: Exchange, response: Response): void {
  const { reply } = exchange
  if (response.bodyUsed) throw new errors.FST_RESPOND_INVALID_BODY(exchange.plan.place, 'a Response whose body has been read')
  reply.code(response.status)
  const codings = response.headers.get('content-encoding') ?? 'identity'
  const isLabelled = codings !== 'identity'
  for (const [name, value] of response.headers) {
    if (!HOP_BY_HOP.has(name) && !(isLabelled && name === 'content-length')) setHeader(reply, name, value)
  }

  // fetch() decodes a body and leaves its Content-Encoding in place.
  if (isLabelled && response.type !== 'default' && isDecodedByFetch(codings)) {
    reply.removeHeader('content-encoding')
  } else if (isLabelled) {
    // In `new Response(upstream.body, upstream)` only the bytes show it.
    exchange.onLeadingBytes = (bytes) => {
      if (!couldBeEncoded(bytes, codings)) reply.removeHeader('content-encoding')
    }
  }
  sendBody(exchange, response.body ?? undefined)
}
