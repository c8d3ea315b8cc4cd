import { basename } from 'node:path'
import send from '@fastify/send'
import type { FastifyReply, FastifyRequest } from 'fastify'
import Negotiator from 'negotiator'
import { offerDownload } from '../../http/attachment.js'
import { addVary } from '../../http/vary.js'
import type { Representation } from './disk.js'
import type { Located } from './locator.js'
import type { FileOptions } from './options.js'

/** The content coding of the precompressed sibling to send, if any. */
export function chooseCoding (request: FastifyRequest, file: Located): string | undefined {
  if (file.encoded.size === 0) return undefined
  const preferred = [...file.encoded.keys(), 'identity']
  // The published types lack the option that breaks ties by our order, smallest first.
  const negotiator: { encodings(available: string[], options: object): string[] } = new Negotiator(request)
  const [coding] = negotiator.encodings(preferred, { preferred })
  return coding === 'identity' ? undefined : coding
}

/** The request's headers, if they hold a range or a condition. */
export function conditionsOf ({ headers }: FastifyRequest, size: number): object | undefined {
  if ((headers.range ?? headers['if-none-match'] ?? headers['if-modified-since'] ?? headers['if-match'] ?? headers['if-unmodified-since']) === undefined) return undefined
  // A suffix longer than the file means all of it (RFC 9110 §14.1.2), which @fastify/send would refuse.
  return Number(/^bytes=-(\d+)$/.exec(headers.range ?? '')?.[1]) > size ? { ...headers, range: 'bytes=0-' } : headers
}

/** Sets the status and headers of a file, the same from memory as from disk. What the handler set stands. */
export function describeFile (reply: FastifyReply, file: Located, sent: Representation, coding: string | undefined, options: Pick<FileOptions, 'download' | 'cacheControl' | 'preCompressed'>): void {
  const { download = false, cacheControl = 'no-cache' } = options
  // Under another status the file is only a page about something else, and has no validators or ranges to offer.
  if (reply.statusCode === 200) reply.headers(sent.headers)
  else reply.header('content-length', sent.headers['content-length'])
  if (sent.status !== 200) reply.code(sent.status)

  if (cacheControl !== false && !reply.hasHeader('cache-control')) reply.header('cache-control', cacheControl)
  if (options.preCompressed) addVary(reply, 'Accept-Encoding')
  if (sent.status === 304) return
  if (!reply.hasHeader('content-type')) reply.type(typeOf(file.name))
  if (coding !== undefined) reply.header('content-encoding', coding)
  if (download !== false) offerDownload(reply, download === true ? basename(file.name) : download)
}

function typeOf (name: string): string {
  const type = send.mime.getType(name) ?? 'application/octet-stream'
  return send.isUtf8MimeType(type) ? `${type}; charset=utf-8` : type
}

/** Where to redirect a folder's URL that lacks its trailing slash. One leading slash keeps it on this site. */
export function withTrailingSlash (url: string): string | undefined {
  const [, path = '', query = ''] = /^[/\\]*([^?]*)(.*)$/s.exec(url) ?? []
  return path === '' || path.endsWith('/') ? undefined : `/${path}/${query}`
}
