import { create } from 'content-disposition'
import type { FastifyReply } from 'fastify'

/** A Content-Disposition that saves the response under the last segment of `name` (RFC 6266). */
export function attachment (name = ''): string {
  const lastSegment = name.slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('\\')) + 1)
  const safe = lastSegment.toWellFormed().replace(/\p{Cc}+/gu, ' ').trim()
  if (safe === '') return create()
  // Some clients percent-decode a plain `filename`, so the fallback holds no percent sign.
  const fallback = safe.normalize('NFD').replace(/\p{M}/gu, '').replace(/[^ -~]|%/gu, '_')
  return create(safe, { fallback })
}

/** Makes the response a download, unless the handler or `respond()` has already said how. */
export function offerDownload (reply: FastifyReply, name?: string): void {
  if (!reply.hasHeader('content-disposition')) reply.header('content-disposition', attachment(name))
}
