import { finished } from 'node:stream/promises'
import { crc32, createDeflateRaw, type DeflateRaw } from 'node:zlib'
import { errors } from '../../errors.js'
import { centralDirectory, dataDescriptor, LARGEST_SIZE, localHeader, type ZipEntry } from './zip-records.js'

/** The level at which zlib keeps up with the rows. With a buffer this large, a batch is one trip to its thread. */
const DEFLATING = { level: 2, chunkSize: 64 * 1024 }

/** One zip file as it grows. Await each call before the next. */
export class ZipFile {
  readonly #place: string
  readonly #entries: ZipEntry[] = []
  #open: { entry: ZipEntry, deflate: DeflateRaw, ended: Promise<void> } | undefined
  /** Settles when zlib has taken the last write. */
  #written: Promise<unknown> | undefined
  #ready: Buffer[] = []
  #length = 0

  constructor (place: string) {
    this.#place = place
  }

  async begin (name: string): Promise<void> {
    await this.#endEntry()
    const entry = { name, offset: this.#length, crc: 0, size: 0, deflatedSize: 0 }
    this.#entries.push(entry)
    this.#add(localHeader(entry))
    const deflate = createDeflateRaw(DEFLATING).on('data', (bytes: Buffer) => {
      entry.deflatedSize += bytes.length
      this.#add(bytes)
    })
    const ended = finished(deflate)
    // A failure is met at the next write, or at the end of the entry.
    ended.catch(() => {})
    this.#open = { entry, deflate, ended }
  }

  /** Waits for the write before this one, so that zlib works on its thread while the caller makes the next. */
  async write (bytes: Uint8Array): Promise<void> {
    if (this.#open === undefined || bytes.length === 0) return
    const { entry, deflate, ended } = this.#open
    entry.crc = crc32(bytes, entry.crc)
    entry.size += bytes.length
    this.#checkSize(entry.size)
    await this.#written
    if (deflate.destroyed) return await ended
    this.#written = new Promise((resolve) => {
      // zlib does not call back when it fails.
      deflate.once('close', resolve).write(bytes, () => resolve(deflate.off('close', resolve)))
    })
  }

  async end (): Promise<void> {
    await this.#endEntry()
    this.#add(centralDirectory(this.#entries, this.#length))
  }

  /** The bytes that have become ready since the last call. */
  take (): Buffer | undefined {
    const ready = this.#ready
    this.#ready = []
    this.#checkSize(this.#length)
    return ready.length > 1 ? Buffer.concat(ready) : ready[0]
  }

  destroy (): void {
    this.#open?.deflate.destroy()
  }

  async #endEntry (): Promise<void> {
    if (this.#open === undefined) return
    const { entry, deflate, ended } = this.#open
    deflate.end()
    await ended
    this.#open = undefined
    this.#checkSize(this.#length)
    this.#add(dataDescriptor(entry))
  }

  #add (bytes: Buffer): void {
    this.#ready.push(bytes)
    this.#length += bytes.length
  }

  #checkSize (size: number): void {
    if (size <= LARGEST_SIZE) return
    const problem = 'the workbook, or one of its sheets before compression, passes 4 GiB.'
    throw new errors.FST_RESPOND_TABLE_TOO_LARGE(this.#place, problem, 'Send fewer rows or columns, or send CSV.')
  }
}
