import { isBytes, isThenable } from '../../values/kinds.js'
import { ignore, openSource, type Source } from '../../values/source.js'

/** The size, in characters, at which a batch is written without waiting for more rows. */
const BATCH_LENGTH = 64 * 1024
/** A batch of slow rows is cut short after this long, so that other requests get a turn. */
const BATCH_MS = 4

/** All that a format says about a stream of rows. */
export interface RowFormat {
  /** What precedes the first row, or with no rows the close. */
  open(first: [row: unknown] | []): string
  row(row: unknown): string
  readonly separator: string
  close(isEmpty: boolean): string
  /** Sent at once, before any row is there. */
  readonly greeting?: string
  /** Sent each time the source has been silent this long. */
  readonly heartbeat?: { afterMs: number, text: string }
  /** A last word in place of an aborted connection. */
  failure?(error: unknown): string
  /** Told of the first item: true passes the stream through as already encoded. Default: true for bytes. */
  isEncoded?(first: unknown): boolean
}

type Chunk = string | Uint8Array

/** Turns rows into chunks: as large as a batch while rows are ready, and sent as soon as the source waits. */
export class RowStream implements AsyncIterableIterator<Chunk> {
  readonly #source: Source
  readonly #formatOf: () => RowFormat
  #format: RowFormat
  #mode: 'first' | 'rows' | 'encoded' = 'first'
  #text: string
  /** An item of a stream that is already encoded. Whoever sends it checks that it is a chunk. */
  #passed: Chunk | undefined
  #filling = false
  #ended = false
  #failure: { error: unknown } | undefined
  #wake = ignore
  #flush: NodeJS.Immediate | undefined

  constructor (rows: object, formatOf: () => RowFormat) {
    this.#formatOf = formatOf
    this.#format = formatOf()
    this.#source = openSource(rows)
    this.#text = this.#format.greeting ?? ''
  }

  [Symbol.asyncIterator] (): this {
    return this
  }

  async next (): Promise<IteratorResult<Chunk, undefined>> {
    while (this.#text === '' && this.#passed === undefined && !this.#ended) await this.#more()

    const value = this.#passed ?? this.#text
    this.#passed = undefined
    this.#text = ''
    if (value !== '' || !this.#ended) return { value }
    if (this.#failure !== undefined) throw this.#failure.error
    return { done: true, value: undefined }
  }

  async return (): Promise<IteratorResult<Chunk, undefined>> {
    this.#ended = true
    this.#text = ''
    this.#source.close()
    this.#wake()
    return { done: true, value: undefined }
  }

  async #more (): Promise<void> {
    const { heartbeat } = this.#format
    const timer = heartbeat && setTimeout(() => this.#append(heartbeat.text), heartbeat.afterMs)
    await new Promise<void>((resolve) => {
      this.#wake = resolve
      if (!this.#filling) this.#fill().catch(ignore)
    })
    clearTimeout(timer)
    clearImmediate(this.#flush)
  }

  /** Reads one batch at most, so a client that does not read stops the source. */
  async #fill (): Promise<void> {
    this.#filling = true
    try {
      const deadline = performance.now() + BATCH_MS
      for (let count = 1; this.#text.length < BATCH_LENGTH && this.#passed === undefined; count++) {
        const pending = this.#source.next()
        const step = isThenable(pending) ? await pending : pending
        if (this.#ended) break
        // Until the headers have gone, a generator may still set the status, which decides the schema.
        if (this.#mode === 'first' && this.#format.greeting === undefined) this.#format = this.#formatOf()
        if (step.done) return this.#finish()
        this.#take(step.value)
        // The clock is read at the 1st, 2nd, 4th … row and each 64th: it costs as much as a small row.
        if (this.#mode === 'encoded' || (((count & (count - 1)) === 0 || count % 64 === 0) && performance.now() > deadline)) break
      }
    } catch (error) {
      this.#fail(error)
    } finally {
      this.#filling = false
      this.#wake()
    }
  }

  #take (item: unknown): void {
    const format = this.#format
    if (this.#mode === 'rows') return this.#append(format.separator + format.row(item))
    if (this.#mode === 'first') this.#mode = (format.isEncoded ?? isBytes)(item) ? 'encoded' : 'rows'
    if (this.#mode === 'rows') this.#append(format.open([item]) + format.row(item))
    else this.#passed = item as Chunk
  }

  #append (text: string): void {
    // An immediate runs only once the chain of ready rows has run out: that is when the source waits.
    if (this.#text === '') this.#flush = setImmediate(() => this.#wake())
    this.#text += text
  }

  #finish (): void {
    const isEmpty = this.#mode === 'first'
    if (this.#mode !== 'encoded') this.#text += (isEmpty ? this.#format.open([]) : '') + this.#format.close(isEmpty)
    this.#ended = true
  }

  #fail (error: unknown): void {
    if (this.#ended) return
    this.#ended = true
    this.#source.close()
    if (this.#format.failure === undefined) this.#failure = { error }
    else this.#text += this.#format.failure(error)
  }
}
