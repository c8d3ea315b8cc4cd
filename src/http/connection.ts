import type { EventEmitter } from 'node:events'
import type { Http2Stream } from 'node:http2'
import type { FastifyReply } from 'fastify'

function http2StreamOf (reply: FastifyReply): Http2Stream | undefined {
  return (reply.raw as { stream?: Http2Stream }).stream
}

/** Whether nothing more can be written, because the response is over or the client has left. */
export function hasEnded (reply: FastifyReply): boolean {
  return http2StreamOf(reply)?.destroyed ?? (reply.raw.destroyed || reply.request.raw.socket?.destroyed === true)
}

/** Watches the response, because the request's `close` comes as soon as a POST body has been read. */
export function onceEnded (reply: FastifyReply, listener: () => void): void {
  // Node tells the response to an HTTP/2 HEAD nothing of a cancel, so there the stream is watched.
  const watched: EventEmitter = http2StreamOf(reply) ?? reply.raw
  if (reply.raw.socket !== null) {
    watched.once('close', listener)
    return
  }
  // A pipelined response that still waits for its turn hears nothing when the connection drops.
  const { socket } = reply.request.raw
  function ended (): void {
    socket.off('close', ended)
    reply.raw.off('close', ended)
    listener()
  }
  socket.setMaxListeners(0).once('close', ended)
  reply.raw.once('close', ended)
}

/** Breaks the response off in a way that no client can take for its end. */
export function abortResponse (reply: FastifyReply, reason: Error): void {
  if (reply.request.raw.httpVersion === '1.0') {
    // Without chunked framing, only a reset differs from the end of the body.
    try {
      reply.raw.socket?.resetAndDestroy()
    } catch {
      // TLS and Unix sockets cannot be reset.
    }
  }
  // An HTTP/2 stream destroyed without an error closes as a success.
  reply.raw.destroy(http2StreamOf(reply) === undefined ? undefined : reason)
}

/** Gives a function that ends the connection, which would otherwise idle on and hold up a closing server. */
export function closeWhenDone (reply: FastifyReply): () => void {
  const session = http2StreamOf(reply)?.session
  const { socket } = reply.request.raw
  if (session !== undefined) return () => session.close()
  return () => { if (http2StreamOf(reply) === undefined) socket?.destroySoon?.() }
}
