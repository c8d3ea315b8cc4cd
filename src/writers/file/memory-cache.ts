import type { Stats } from 'node:fs'
import { LruMap } from 'toad-cache'
import { readWhole, type Content, type DiskEntry } from './disk.js'
import { hasSettled, isUnchanged } from './file-times.js'

/** What an entry's headers, path and stats cost, so that empty files cannot pile up without bound. */
const ENTRY_OVERHEAD = 1024

export const DEFAULT_MAX_BYTES = 32 * 1024 * 1024

/** Whole small files, least recently used out. */
export class MemoryCache {
  readonly #maxBytes: number
  /**
   * Bounded here, as toad-cache counts entries and not bytes. A plain Map will not do: moving one hot key to its end
   * again and again takes time in proportion to the Map's size.
   */
  readonly #files = new LruMap<Content>(Number.MAX_SAFE_INTEGER)
  /** By the result of the look at the disk, which the requests of a turn share. */
  readonly #reading = new Map<Stats, Promise<Content | undefined>>()
  #bytes = 0

  constructor (maxBytes: number) {
    this.#maxBytes = maxBytes
  }

  /** Gives the file only if it is what the look at the disk saw. */
  get ({ realPath, stats }: DiskEntry): Content | undefined {
    const file = this.#files.get(realPath)
    if (file === undefined || isUnchanged(file.stats, stats)) return file
    this.#remove(realPath)
  }

  /** Reads the file and keeps it, once for all who shared the look. Undefined if it has changed since. */
  load (entry: DiskEntry): Promise<Content | undefined> {
    let reading = this.#reading.get(entry.stats)
    if (reading === undefined) {
      reading = this.#read(entry).finally(() => this.#reading.delete(entry.stats))
      this.#reading.set(entry.stats, reading)
    }
    return reading
  }

  async #read (entry: DiskEntry): Promise<Content | undefined> {
    const mayKeep = hasSettled(entry.stats, Date.now())
    const file = await readWhole(entry, false)
    if (file === undefined || !mayKeep || costOf(file) > this.#maxBytes) return file

    this.#remove(entry.realPath)
    this.#files.set(entry.realPath, file)
    this.#bytes += costOf(file)
    while (this.#bytes > this.#maxBytes) this.#remove(this.#files.first.key)
    return file
  }

  #remove (realPath: string): void {
    const file = this.#files.get(realPath)
    if (file === undefined) return
    this.#files.delete(realPath)
    this.#bytes -= costOf(file)
  }
}

function costOf (file: Content): number {
  return file.stats.size + ENTRY_OVERHEAD
}
