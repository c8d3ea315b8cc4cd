import { toBuffer } from '../../values/kinds.js'
import { ZipFile } from './zip-file.js'

type Chunk = string | Uint8Array

/** No XML can hold this character, so it can stand around the name of each file in the text of them all. */
const MARK = 0

/** The text that starts a file. It must not be split between chunks. */
export function entry (name: string): string {
  return `\0${name}\0`
}

/** Chunks of text with `entry` marks. */
export interface Entries extends AsyncIterable<Chunk> {
  /** Whether the chunks have turned out to be a finished file. */
  readonly isEncoded: boolean
  /** Must end a read that is waiting. */
  return(): Promise<unknown>
}

/** Zips text as it is asked for bytes. It gives none before the first chunk of text, and no end after a failure. */
export class ZipStream implements AsyncIterableIterator<Chunk> {
  readonly #entries: Entries
  readonly #chunks: AsyncGenerator<Chunk, undefined>
  #isClosed = false

  constructor (entries: Entries, place: string) {
    this.#entries = entries
    this.#chunks = this.#zip(new ZipFile(place))
  }

  [Symbol.asyncIterator] (): this {
    return this
  }

  next (): Promise<IteratorResult<Chunk, undefined>> {
    return this.#chunks.next()
  }

  /** A generator's own `return` would wait for a pending read, and do nothing at all before the first. */
  async return (): Promise<IteratorResult<Chunk, undefined>> {
    this.#isClosed = true
    await this.#entries.return()
    return await this.#chunks.return(undefined)
  }

  async * #zip (file: ZipFile): AsyncGenerator<Chunk, undefined> {
    try {
      for await (const chunk of this.#entries) {
        const ready = this.#entries.isEncoded ? chunk : await add(file, chunk)
        if (ready !== undefined) yield ready
      }
      if (this.#isClosed || this.#entries.isEncoded) return
      await file.end()
      yield file.take() as Buffer
    } finally {
      file.destroy()
    }
  }
}

async function add (file: ZipFile, chunk: Chunk): Promise<Buffer | undefined> {
  const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : toBuffer(chunk)
  let start = 0
  for (let mark = bytes.indexOf(MARK); mark !== -1; mark = bytes.indexOf(MARK, start)) {
    await file.write(bytes.subarray(start, mark))
    start = bytes.indexOf(MARK, mark + 1) + 1
    await file.begin(bytes.toString('latin1', mark + 1, start - 1))
  }
  await file.write(bytes.subarray(start))
  return file.take()
}
