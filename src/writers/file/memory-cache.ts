import { readWhole, type Content } from './disk.js'
import { hasSettled, isUnchanged } from './file-times.js'
import type { DiskEntry } from './locator.js'

/** What an entry's headers, path and stats cost, so that empty files cannot pile up without bound. */
const ENTRY_OVERHEAD = 1024

export const DEFAULT_MAX_BYTES = 32 * 1024 * 1024

/** Whole small files, least recently used out. It is bounded in bytes, which toad-cache cannot be. */
export class MemoryCache {
  readonly #maxBytes: number
  readonly #files = new Map<string, Content>()
  readonly #reading = new Map<DiskEntry, Promise<Content | undefined>>()
  #bytes = 0

  constructor (maxBytes: number) {
    this.#maxBytes = maxBytes
  }

  /** Gives the file only if it is what the look at the disk saw. */
  get ({ realPath, stats }: DiskEntry): Content | undefined {
    const file = this.#remove(realPath)
    if (file === undefined || !isUnchanged(file.stats, stats)) return undefined
    this.#add(realPath, file)
    return file
  }

  /** Reads the file and keeps it, once for all the requests that shared the look. Undefined if it has changed since. */
  load (entry: DiskEntry): Promise<Content | undefined> {
    let reading = this.#reading.get(entry)
    if (reading === undefined) {
      reading = this.#read(entry).finally(() => this.#reading.delete(entry))
      this.#reading.set(entry, reading)
    }
    return reading
  }

  async #read (entry: DiskEntry): Promise<Content | undefined> {
    const mayKeep = hasSettled(entry.stats, Date.now())
    const file = await readWhole(entry, false)
    if (file === undefined || !mayKeep || costOf(file) > this.#maxBytes) return file

    this.#remove(entry.realPath)
    this.#add(entry.realPath, file)
    for (const oldest of this.#files.keys()) {
      if (this.#bytes <= this.#maxBytes) break
      this.#remove(oldest)
    }
    return file
  }

  #add (realPath: string, file: Content): void {
    this.#files.set(realPath, file)
    this.#bytes += costOf(file)
  }

  #remove (realPath: string): Content | undefined {
    const file = this.#files.get(realPath)
    if (file === undefined) return undefined
    this.#files.delete(realPath)
    this.#bytes -= costOf(file)
    return file
  }
}

function costOf (file: Content): number {
  return file.stats.size + ENTRY_OVERHEAD
}
