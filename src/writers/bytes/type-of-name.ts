import { extname } from 'node:path'
import send from '@fastify/send'

export const UNKNOWN_TYPE = 'application/octet-stream'

/** The Content-Type for a file name, from the same table as @fastify/static's. */
export function typeOfName (name: string): string {
  // Given a whole name, the table would take a file called just "html" for a page.
  const type = send.mime.getType(extname(name)) ?? UNKNOWN_TYPE
  return send.isUtf8MimeType(type) ? `${type}; charset=utf-8` : type
}
