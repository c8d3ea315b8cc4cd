import type { FastifyReply } from 'fastify'
import { errors, kindOf } from '../errors.js'
import { textEncoding, type TextEncoding } from '../http/charset.js'
import { labelJson } from '../http/json-label.js'
import { foreignCharsetOf } from '../http/media-type.js'
import { isBytes, toBuffer } from '../values/kinds.js'
import { ignore } from '../values/source.js'
import type { Exchange } from './exchange.js'

/** The part of an exchange that turning text into bytes needs. */
export type Outlet = Pick<Exchange, 'reply'> & { readonly plan: { readonly place: string } }

/** A whole body as Fastify takes it. Text is put into the charset of the Content-Type; bytes are never touched. */
export function toPayload (outlet: Outlet, encoded: unknown): string | Buffer {
  const { reply, plan } = outlet
  if (typeof encoded === 'string' || isBytes(encoded)) {
    const body = typeof encoded === 'string' ? encoded : toBuffer(encoded)
    labelJson(reply, body)
    return typeof body === 'string' ? encodingOf(reply, plan.place)?.(body) ?? body : body
  }
  if (encoded instanceof Promise) encoded.catch(ignore)
  throw new errors.FST_RESPOND_INVALID_BODY(plan.place, encoded instanceof Promise ? 'a promise from encode()' : kindOf(encoded))
}

/** Undefined for UTF-8, which Node writes by itself. */
export function encodingOf (reply: FastifyReply, place: string): TextEncoding | undefined {
  const charset = foreignCharsetOf(reply.getHeader('content-type'))
  return charset === undefined ? undefined : textEncoding(charset, place)
}
