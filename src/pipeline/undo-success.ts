import type { FastifyReply } from 'fastify'
import { setReplySerializer } from '../fastify/reply-serializer.js'

const SUCCESS_HEADERS = [
  'content-type', 'content-length', 'content-encoding', 'content-disposition', 'content-location', 'content-range',
  'accept-ranges', 'location', 'etag', 'last-modified', 'expires', 'cdn-cache-control', 'surrogate-control', 'x-accel-buffering'
]

/** Takes from a reply what described a body that will not be sent. CORS headers, cookies and the like stay. */
export function undoSuccess (reply: FastifyReply, keepErrorStatus: boolean): void {
  if (reply.raw.headersSent) return
  for (const name of SUCCESS_HEADERS) reply.removeHeader(name)
  // A ban on storing protects an error as much as a success.
  if (!/\bno-store\b/i.test(String(reply.getHeader('cache-control')))) reply.removeHeader('cache-control')
  if (!keepErrorStatus || reply.statusCode < 400) reply.raw.statusCode = 200
  // A serializer left on the reply would also encode the error handler's body.
  setReplySerializer(reply, undefined)
}
