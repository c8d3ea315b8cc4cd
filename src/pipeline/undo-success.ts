import type { FastifyReply } from 'fastify'
import { setResponseSchema } from '../filter/index.js'
import { setReplySerializer } from '../fastify/reply-serializer.js'
import { keepOnlyCacheRestrictions } from '../http/cache-control.js'
import { noteJson } from '../http/json-label.js'

const SUCCESS_HEADERS = [
  'content-type', 'content-length', 'content-encoding', 'content-disposition', 'content-location', 'content-range',
  'accept-ranges', 'location', 'etag', 'last-modified', 'x-accel-buffering'
]

/** Takes from a reply what described a body that will not be sent. CORS headers, cookies and the like stay. */
export function undoSuccess (reply: FastifyReply, keepErrorStatus: boolean): void {
  if (reply.raw.headersSent) return
  for (const name of SUCCESS_HEADERS) removeHeader(reply, name)
  // A restriction protects an error as much as a success, while a lifetime would keep the error in a cache.
  keepOnlyCacheRestrictions(reply)
  if (!keepErrorStatus || reply.statusCode < 400) reply.raw.statusCode = 200
  // A serializer left on the reply would also encode the error handler's body.
  setReplySerializer(reply, undefined)
  setResponseSchema(reply, undefined)
  noteJson(reply, undefined)
}

/** Before 5.12, Fastify's own method leaves a header that a stream has already put on the raw response. */
function removeHeader (reply: FastifyReply, name: string): void {
  reply.removeHeader(name).raw.removeHeader(name)
}
