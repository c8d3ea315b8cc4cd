import { create } from 'content-disposition'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { errors, kindOf, placeOf } from '../errors.js'

/**
 * The `download` option: a file name, `true` for the default name, or a function of the request that returns either.
 */
export type DownloadOption = string | boolean | ((request: FastifyRequest) => string | boolean | undefined)

/** A name that starts at a root or a drive, or has a dot segment. Its folders are not the client's business. */
const PLAINLY_A_PATH = /^(?:[a-z]:)?[/\\]|(?:^|[/\\])\.\.?[/\\]/i
const SEPARATOR = /[/\\]/

/** A Content-Disposition that saves the response under `name` (RFC 6266). */
export function attachment (name = ''): string {
  return disposition('attachment', name)
}

export function disposition (type: 'attachment' | 'inline', name = ''): string {
  const segments = name.split(SEPARATOR)
  // A browser would drop all before a slash, and so save "Sales 1/2/26.csv" as "26.csv".
  const oneSegment = segments.slice(PLAINLY_A_PATH.test(name) ? -1 : 0).join('_')
  const safe = oneSegment.toWellFormed().replace(/\p{Cc}+/gu, ' ').trim()
  if (safe === '') return create(undefined, { type })
  // Some clients percent-decode a plain `filename`, so the fallback holds no percent sign.
  const fallback = safe.normalize('NFD').replace(/\p{M}/gu, '').replace(/[^ -~]|%/gu, '_')
  return create(safe, { type, fallback })
}

/** Makes the response a download, unless the handler or `respond()` has already said how. */
export function offerDownload (reply: FastifyReply, name?: string): void {
  if (!reply.hasHeader('content-disposition')) reply.header('content-disposition', attachment(name))
}

/** Offers the download that a writer's option asks for, if any. */
export function applyDownload (reply: FastifyReply, option: DownloadOption | undefined): void {
  const download = resolveDownload(reply.request, option)
  if (download !== false) offerDownload(reply, download === true ? undefined : download)
}

/** The `download` of `respond()`, which goes before any header that is there. */
export function forceDownload (reply: FastifyReply, option: unknown): void {
  const download: unknown = typeof option === 'function' ? resolveDownload(reply.request, option as DownloadOption) : option
  if (download) reply.header('content-disposition', attachment(typeof download === 'string' ? download : undefined))
}

export function resolveDownload (request: FastifyRequest, option: DownloadOption | undefined): string | boolean {
  const download: unknown = (typeof option === 'function' ? option(request) : option) ?? false
  if (typeof download === 'string' || typeof download === 'boolean') return download
  // Nobody else holds the promise, so its rejection would end the process.
  if (download instanceof Promise) download.catch(() => {})
  const found = download instanceof Promise ? 'a promise' : kindOf(download)
  const problem = `"download" must return a file name, true or false, but returned ${found}.`
  throw new errors.FST_RESPOND_INVALID_OPTION(placeOf(request.routeOptions), problem)
}
