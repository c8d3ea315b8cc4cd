import { isSameVersion, type DiskRead } from './disk.js'
import type { DiskEntry } from './locator.js'

/** What an entry's headers, path and stats cost, so that empty files cannot pile up without bound. */
const ENTRY_OVERHEAD = 1024

export const DEFAULT_LIMITS = { maxFileBytes: 256 * 1024, maxBytes: 32 * 1024 * 1024 }

/** Whole small files, least recently used out. It is bounded in bytes, which toad-cache cannot be. */
export class MemoryCache {
  readonly #maxBytes: number
  readonly #files = new Map<string, DiskRead>()
  #bytes = 0

  constructor (maxBytes: number) {
    this.#maxBytes = maxBytes
  }

  /** Gives the file only if it is what the disk holds now. */
  get ({ realPath, stats }: DiskEntry): DiskRead | undefined {
    const file = this.#remove(realPath)
    if (file === undefined || !isSameVersion(file.stats, stats)) return undefined
    this.#add(realPath, file)
    return file
  }

  /** `readAt` is the time just before the read began. */
  keep (realPath: string, file: DiskRead, readAt: number): void {
    // File times are coarse: a second write within their resolution would go unnoticed.
    const resolutionMs = file.stats.ctimeMs % 1000 === 0 ? 2000 : 20
    if (!Buffer.isBuffer(file.body) || readAt - file.stats.ctimeMs < resolutionMs || costOf(file) > this.#maxBytes) return

    // A small Buffer is a slice of a shared pool, and would keep all of it alive.
    const body = Buffer.allocUnsafeSlow(file.body.length)
    file.body.copy(body)
    this.#remove(realPath)
    this.#add(realPath, { ...file, body })
    for (const oldest of this.#files.keys()) {
      if (this.#bytes <= this.#maxBytes) break
      this.#remove(oldest)
    }
  }

  #add (realPath: string, file: DiskRead): void {
    this.#files.set(realPath, file)
    this.#bytes += costOf(file)
  }

  #remove (realPath: string): DiskRead | undefined {
    const file = this.#files.get(realPath)
    if (file === undefined) return undefined
    this.#files.delete(realPath)
    this.#bytes -= costOf(file)
    return file
  }
}

function costOf (file: DiskRead): number {
  return file.stats.size + ENTRY_OVERHEAD
}
