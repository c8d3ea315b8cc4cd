import { errors } from '../errors.js'
import { forceDownload } from '../http/attachment.js'
import { holdsCacheDirectives } from '../http/cache-control.js'
import type { Validators } from '../http/conditions.js'
import { couldBeEncoded, isDecodedByFetch } from '../http/content-encoding.js'
import { setHeader } from '../http/vary.js'
import { discard } from '../values/source.js'
import type { Exchange } from './exchange.js'
import type { RespondOptions } from './respond-options.js'
import { sendBody } from './send-body.js'
import { applyLocation, creates } from './status.js'
import { applyValidators } from './validators.js'

const HOP_BY_HOP = new Set(['connection', 'keep-alive', 'proxy-connection', 'te', 'transfer-encoding', 'upgrade'])
const LIFETIMES = new Set(['expires', 'x-accel-expires', 'age'])

/** Sends a web Response. Fastify's own way cannot answer a HEAD with one, or end one when the app closes. */
export function sendResponse (exchange: Exchange, response: Response, options: RespondOptions, validators: Validators | undefined): void {
  const { reply } = exchange
  if (response.bodyUsed) throw new errors.FST_RESPOND_INVALID_BODY(exchange.plan.place, 'a Response whose body has been read')
  reply.code(response.status)
  const codings = response.headers.get('content-encoding') ?? 'identity'
  const isLabelled = codings !== 'identity'
  // The app knows who may see what it has fetched, and the other server does not.
  const keepsCaching = response.type !== 'default' && reply.hasHeader('cache-control')
  for (const [name, value] of response.headers) {
    const isCaching = holdsCacheDirectives(name) || LIFETIMES.has(name)
    const isDropped = HOP_BY_HOP.has(name) || (isLabelled && name === 'content-length') || (keepsCaching && isCaching)
    if (!isDropped) setHeader(reply, name, value)
  }
  try {
    applyOptions(exchange, response, options, validators)
  } catch (error) {
    discard(response)
    throw error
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

/** They describe a success, so another server's failure or 304 stays what it is. */
function applyOptions ({ reply, plan }: Exchange, response: Response, options: RespondOptions, validators: Validators | undefined): void {
  const isRedirect = response.status < 400 && response.headers.has('location')
  if (!response.ok && !isRedirect) return
  if (options.location !== undefined) applyLocation(reply, response, options, plan)
  if (options.download !== undefined) forceDownload(reply, options.download)
  if (validators !== undefined && response.ok) applyValidators(reply, validators)
  // A part must not pass for the whole.
  if (options.status !== undefined && response.status !== 206) reply.code(options.status)
  else if (options.location !== undefined && response.status === 200 && creates(reply.request.method)) reply.code(201)
}
