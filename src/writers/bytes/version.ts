import { createHash, type Hash } from 'node:crypto'
import type { Validators } from '../../http/conditions.js'

/** The size up to which bytes are hashed for their ETag, and a file is kept in memory, unless an option says more. */
export const SMALL_BYTES = 256 * 1024

/** One state of a file or a blob: what conditions and ranges are judged against. */
export interface Version extends Validators {
  readonly size: number
  /** `lastModified` as a header, which is slow to make. */
  readonly date?: string | undefined
}

export function versionOf (size: number, etag: string | undefined, lastModified: number | undefined): Version {
  const date = lastModified === undefined ? undefined : new Date(lastModified).toUTCString()
  return { size, etag, lastModified, date }
}

export function contentHash (): Hash {
  return createHash('sha256')
}

/** A strong ETag, the same on every machine that has these bytes. */
export function contentTag (digest: Buffer): string {
  return `"${digest.toString('base64url', 0, 18)}"`
}

/** The hash that goes into a file's URL. */
export function fingerprintOf (digest: Buffer): string {
  return digest.toString('hex', 0, 6)
}

/** A handler's tag names the file, and each coding of that has other bytes. */
export function taggedWith (etag: string, coding: string): string {
  return etag.replace(/"?$/, (quote) => `-${coding}${quote}`)
}
