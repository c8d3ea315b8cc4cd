// JSON does not escape markup. Under HTML or SVG, which a hook may have set for every route, users' text would run.
import type { FastifyReply } from 'fastify'
import { canRunScripts, contentTypeOf } from './media-type.js'

const kJsonType = Symbol('fastify-respond.jsonType')

const STARTS_AS_JSON = /^\s*(?:["[{\d-]|true|false|null)/
const START_LENGTH = 64

type NotingReply = FastifyReply & { [kJsonType]?: string | undefined }

/** Notes that a format has encoded JSON for this response, and the type that names it. `undefined` takes that back. */
export function noteJson (reply: NotingReply, mediaType: string | undefined): void {
  if (reply[kJsonType] !== mediaType) reply[kJsonType] = mediaType
}

/** Corrects the type before a body goes out. Its start tells JSON from a page that a writer or a serializer made of it. */
export function labelJson (reply: NotingReply, body: string | Buffer): void {
  const mediaType = reply[kJsonType]
  if (mediaType === undefined) return
  const given = String(reply.getHeader('content-type'))
  if ((given.startsWith(mediaType) && !given.includes(',')) || !canRunScripts(given)) return
  const start = typeof body === 'string' ? body : body.toString('latin1', 0, START_LENGTH)
  if (STARTS_AS_JSON.test(start)) reply.type(contentTypeOf(mediaType))
}
