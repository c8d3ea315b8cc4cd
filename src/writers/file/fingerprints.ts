// The hashes of files on disk. They are computed without waiting, because a template's call of url() cannot wait.
import fs from 'node:fs'
import { LruMap } from 'toad-cache'
import { zlib } from '../../http/zlib.js'
import { errors } from '../../errors.js'
import type { ByteRange } from '../../http/conditions.js'
import { openSource, type Step } from '../../values/source.js'
import { diskError, isMissing } from '../bytes/disk-errors.js'
import { contentHash, fingerprintOf } from '../bytes/version.js'
import { streamRange, type DiskEntry, type OpenFile } from './disk.js'
import { hasSettled, isUnchanged } from './file-times.js'

/** Hashing this much holds the event loop for some 20 ms, once. */
export const LARGEST_FINGERPRINTED = 16 * 1024 * 1024
export const MOST_FINGERPRINTS = 16_384

const DECODERS: Record<string, string> = { br: 'brotliDecompressSync', gzip: 'gunzipSync', zstd: 'zstdDecompressSync' }

interface Known {
  readonly stats: DiskEntry['stats']
  readonly own: string
  /** Of what a compressed file holds. Undefined when that cannot be told. */
  readonly decoded: string | undefined
  readonly coding: string | undefined
}

/** Remembers the fingerprint of each version of a file, least recently used out. */
export class Fingerprints {
  readonly #known = new LruMap<Known>(MOST_FINGERPRINTS)

  /** Undefined for a file that is too large, or has gone. */
  of (file: DiskEntry): string | undefined {
    return this.#know(file, undefined)?.own
  }

  /** The fingerprint of a compressed file, if what it holds has the fingerprint `decoded`. One read gives both. */
  ofCompressed (file: DiskEntry, coding: string, decoded: string): string | undefined {
    const known = this.#know(file, coding)
    return known?.decoded === decoded ? known.own : undefined
  }

  #know ({ realPath, stats }: DiskEntry, coding: string | undefined): Known | undefined {
    const earlier = this.#known.get(realPath)
    if (earlier !== undefined && isUnchanged(earlier.stats, stats) && (coding === undefined || coding === earlier.coding)) return earlier
    if (stats.size > LARGEST_FINGERPRINTED) return undefined

    const mayKeep = hasSettled(stats, Date.now())
    const bytes = readIfThere(realPath)
    if (bytes === undefined) return undefined
    const known = { stats, coding, own: hashOf(bytes), decoded: coding === undefined ? undefined : hashOfDecoded(bytes, coding) }
    if (mayKeep) this.#known.set(realPath, known)
    return known
  }
}

function readIfThere (path: string): Buffer | undefined {
  try {
    return fs.readFileSync(path)
  } catch (error) {
    if (isMissing(error)) return undefined
    throw diskError(error)
  }
}

function hashOf (bytes: Buffer): string {
  return fingerprintOf(contentHash().update(bytes).digest())
}

function hashOfDecoded (bytes: Buffer, coding: string): string | undefined {
  try {
    return hashOf(Reflect.get(zlib(), DECODERS[coding] ?? '')(bytes, { maxOutputLength: LARGEST_FINGERPRINTED }))
  } catch {
    // The file is broken, or this Node has no zstd.
    return undefined
  }
}

/**
 * Streams a range of a file, and fails in place of its end unless the whole file has this fingerprint. So a file that
 * is rewritten while it is being sent never gives a complete response under its old hash.
 */
export function verifiedRange (file: OpenFile, { start, end }: ByteRange, fingerprint: string): AsyncIterableIterator<unknown> {
  const source = openSource(streamRange(file, { start: 0, end: file.stats.size - 1 }))
  const hash = contentHash()
  let position = 0
  return {
    [Symbol.asyncIterator] () { return this },
    async next (): Promise<Step> {
      for (let step = await source.next(); step.done !== true; step = await source.next()) {
        const chunk = step.value as Buffer
        const part = chunk.subarray(Math.max(start - position, 0), Math.max(end + 1 - position, 0))
        hash.update(chunk)
        position += chunk.length
        if (part.length > 0) return { done: false, value: part }
      }
      if (fingerprintOf(hash.copy().digest()) === fingerprint) return { done: true, value: undefined }
      throw new errors.FST_RESPOND_FILE_UNREADABLE({ cause: new Error(`${file.realPath} changed while it was being sent`) })
    },
    async return (): Promise<Step> {
      source.close()
      return { done: true, value: undefined }
    }
  }
}
