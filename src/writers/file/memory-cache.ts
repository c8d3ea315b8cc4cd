import type { Stats } from 'node:fs'
import { LruMap } from 'toad-cache'
import { readUnchanged, type Content, type DiskEntry } from './disk.js'
import { hasSettled, isUnchanged } from './file-times.js'

/** What an entry's headers, path and stats cost, so that empty files cannot pile up without bound. */
export const ENTRY_OVERHEAD = 1024

export const DEFAULT_MAX_BYTES = 32 * 1024 * 1024

/** The compressed forms of one version of a file. It has none if they would be no gain, or could not be made. */
export interface Copies {
  readonly stats: Stats
  /** The ETag under which the file itself is sent. */
  readonly plainTag: string | undefined
  readonly byCoding: ReadonlyMap<string, Content>
}

type Entry = Content | Copies

/** Whole small files and compressed copies, least recently used out. */
export class MemoryCache {
  readonly #maxBytes: number
  /**
   * Bounded here, as toad-cache counts entries and not bytes. A plain Map will not do: moving one hot key to its end
   * again and again takes time in proportion to the Map's size.
   */
  readonly #files = new LruMap<Entry>(Number.MAX_SAFE_INTEGER)
  /** By the result of the look at the disk, which the requests of a turn share. */
  readonly #reading = new Map<Stats, Promise<Content | undefined>>()
  #bytes = 0

  constructor (maxBytes: number) {
    this.#maxBytes = maxBytes
  }

  /** Gives the file only if it is what the look at the disk saw. */
  get ({ realPath, stats }: DiskEntry): Content | undefined {
    return this.#current(realPath, stats) as Content | undefined
  }

  /** The same for its copies. */
  copiesOf ({ realPath, stats }: DiskEntry): Copies | undefined {
    return this.#current(keyOfCopies(realPath), stats) as Copies | undefined
  }

  /** Where the copies are too large, it keeps that there are none, so that they are not made again. */
  keepCopies ({ realPath }: DiskEntry, copies: Copies): void {
    const byCoding = new Map(copies.byCoding)
    for (const coding of copies.byCoding.keys()) if (costOf({ ...copies, byCoding }) > this.#maxBytes) byCoding.delete(coding)
    this.#keep(keyOfCopies(realPath), { ...copies, byCoding })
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
    const file = await readUnchanged(entry)
    if (file !== undefined && mayKeep) this.#keep(entry.realPath, file)
    return file
  }

  #current (key: string, stats: Stats): Entry | undefined {
    const entry = this.#files.get(key)
    if (entry === undefined || isUnchanged(entry.stats, stats)) return entry
    this.#remove(key)
  }

  #keep (key: string, entry: Entry): void {
    if (costOf(entry) > this.#maxBytes) return
    this.#remove(key)
    this.#files.set(key, entry)
    this.#bytes += costOf(entry)
    while (this.#bytes > this.#maxBytes) this.#remove(this.#files.first.key)
  }

  #remove (key: string): void {
    const entry = this.#files.get(key)
    if (entry === undefined) return
    this.#files.delete(key)
    this.#bytes -= costOf(entry)
  }
}

/** No path holds a NUL. */
function keyOfCopies (realPath: string): string {
  return `\0${realPath}`
}

function costOf (entry: Entry): number {
  const contents = 'bytes' in entry ? [entry] : [...entry.byCoding.values()]
  return contents.reduce((sum, { bytes }) => sum + bytes.length, ENTRY_OVERHEAD)
}
