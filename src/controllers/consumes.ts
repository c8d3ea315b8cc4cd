import type { FastifyRequest, preParsingHookHandler } from 'fastify'
import { errors } from '../errors.js'
import { essenceOf } from '../http/media-type.js'

/** A hook that refuses a body of another type before it is read. A request without a body passes. */
export function requireMediaType (types: string[]): preParsingHookHandler {
  const accepted = new RegExp(`^(?:${types.map(patternOf).join('|')})$`)
  const acceptsAll = types.includes('*/*')
  return (request, _reply, payload, done) => {
    const type = essenceOf(request.headers['content-type'] ?? '')
    const fits = !hasBody(request) || acceptsAll || accepted.test(type)
    done(fits ? null : new errors.FST_RESPOND_UNSUPPORTED_MEDIA_TYPE(types.join(' or ')), payload)
  }
}

/** A star stands for any part of a type or a subtype, as in `image/*` and `application/*+json`. */
function patternOf (type: string): string {
  return type.replace(/[$^.+]/g, '\\$&').replace(/\*+/g, '[^/]*')
}

/** HTTP/2 needs neither length nor chunking, so there a declared type is the only sign. */
function hasBody ({ method, headers }: FastifyRequest): boolean {
  if (method === 'GET' || method === 'HEAD') return false
  return headers['content-type'] !== undefined || headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0
}
