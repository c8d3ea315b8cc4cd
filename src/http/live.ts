import type { FastifyReply } from 'fastify'

/** Asks whatever stands between the app and the client to pass each write on at once. */
export function markLive (reply: FastifyReply): void {
  reply.header('x-accel-buffering', 'no')
  if (!reply.hasHeader('cache-control')) reply.header('cache-control', 'no-cache, no-transform')
  // @fastify/compress holds small writes back, and this is its only switch for a single request.
  reply.request.headers['x-no-compression'] = 'live'
}

export function isLive (reply: FastifyReply): boolean {
  return reply.getHeader('x-accel-buffering') === 'no'
}
