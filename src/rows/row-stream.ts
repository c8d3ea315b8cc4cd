import { Output } from '../encode/output.js'
import { isBytes, isThenable, toBuffer } from '../values/kinds.js'
import { ignore, openSource, type Source } from '../values/source.js'
import type { RowFilter } from '../filter/index.js'
import type { RowEncoder } from '../format.js'
import type { Arrangement } from './streamed-rows.js'

/** The size at which a batch is written without waiting for more rows. */
const BATCH_LENGTH = 64 * 1024
/** A batch of slow rows is cut short after this long, so that other requests get a turn. */
const BATCH_MS = 4

/** What a stream does beside writing rows. */
export interface StreamOptions {
  /** Sent at once, before any row is there. */
  readonly preamble?: string
  /** Sent each time the source has been silent this long. */
  readonly heartbeat?: { afterMs: number, text: string }
  /** Told of the first item: true passes the stream through as already encoded. Default: true for bytes. */
  isEncoded?(first: unknown): boolean
  /** A last word in place of an aborted connection. */
  failure?(error: unknown, isInterrupt: boolean): string
  /** Whether a last word can follow these, the last bytes of a stream that is already encoded. */
  isAtRest?(tail: string): boolean
}

type Chunk = string | Uint8Array

const TAIL_LENGTH = 4

const passedStreams = new WeakSet<object>()

/** Whether a data writer has found bytes in this stream, and passes them on as they are. */
export function isPassedThrough (stream: object): boolean {
  return passedStreams.has(stream)
}

/** Turns rows into chunks: as large as a batch while rows are ready, and sent as soon as the source waits. */
export class RowStream implements AsyncIterableIterator<Chunk> {
  /** Only a stream that has a last word can be told to stop. */
  readonly interrupt: ((error: Error) => void) | undefined
  /** Set by a reader that takes UTF-8 as well as text. Any other, such as a writer that wraps this one, gets text. */
  takesBytes: (() => boolean) | undefined
  readonly #rows: object
  readonly #source: Source
  readonly #arrange: () => Arrangement
  readonly #streamOptions: StreamOptions
  readonly #output: Output
  #mode: 'first' | 'rows' | 'encoded' = 'first'
  #filter!: RowFilter
  #format!: RowEncoder
  #separator = ''
  /** An item of a stream that is already encoded. Whoever sends it checks that it is a chunk. */
  #passed: Chunk | undefined
  #tail = ''
  #filling = false
  #ended = false
  #failure: { error: unknown } | undefined
  #wake = ignore
  #flush: NodeJS.Immediate | undefined

  /** `arrange` runs at the first row: until then a generator may still set the status, which decides the schema. */
  constructor (rows: object, arrange: () => Arrangement, output: Output, streamOptions: StreamOptions = {}) {
    this.#rows = rows
    this.#source = openSource(rows)
    this.#arrange = arrange
    this.#streamOptions = streamOptions
    this.#output = output
    output.append(streamOptions.preamble ?? '')
    this.interrupt = streamOptions.failure && ((error) => {
      this.#fail(error, true)
      this.#wake()
    })
  }

  [Symbol.asyncIterator] (): this {
    return this
  }

  /** Whether the source has turned out to be already encoded, so that its items pass as they are. */
  get isEncoded (): boolean {
    return this.#mode === 'encoded'
  }

  async next (): Promise<IteratorResult<Chunk, undefined>> {
    const output = this.#output
    while (output.length === 0 && this.#passed === undefined && !this.#ended) await this.#more()

    const passed = this.#passed
    this.#passed = undefined
    if (passed !== undefined) return { value: passed }
    if (output.length > 0) return { value: output.take(this.takesBytes) }
    if (this.#failure !== undefined) throw this.#failure.error
    return { done: true, value: undefined }
  }

  async return (): Promise<IteratorResult<Chunk, undefined>> {
    this.#ended = true
    this.#output.truncate(0)
    this.#source.close()
    this.#wake()
    return { done: true, value: undefined }
  }

  async #more (): Promise<void> {
    const { heartbeat } = this.#streamOptions
    const timer = heartbeat && setTimeout(() => this.#beat(heartbeat.text), heartbeat.afterMs)
    await new Promise<void>((resolve) => {
      this.#wake = resolve
      if (!this.#filling) this.#fill().catch(ignore)
    })
    clearTimeout(timer)
    clearImmediate(this.#flush)
    this.#flush = undefined
  }

  readonly #flushed = (): void => {
    this.#flush = undefined
    this.#wake()
  }

  #beat (text: string): void {
    // Bytes that are already encoded may have paused inside an event.
    if (this.#mode !== 'encoded') this.#output.append(text)
    this.#wake()
  }

  /** Reads one batch at most, so a client that does not read stops the source. */
  async #fill (): Promise<void> {
    const output = this.#output
    this.#filling = true
    try {
      const deadline = performance.now() + BATCH_MS
      for (let count = 1; output.length < BATCH_LENGTH && this.#passed === undefined; count++) {
        const pending = this.#source.next()
        const step = isThenable(pending) ? await pending : pending
        if (this.#ended) break
        if (step.done) return this.#finish()
        if (this.#mode === 'rows') this.#row(step.value)
        else this.#other(step.value)
        // An immediate runs only once the chain of ready rows has run out: that is when the source waits.
        this.#flush ??= setImmediate(this.#flushed)
        // The clock is read at the 1st, 2nd, 4th … row and each 64th: it costs as much as a small row.
        if (((count & (count - 1)) === 0 || count % 64 === 0) && performance.now() > deadline) {
          // Rows that give no text give nobody else a reason to let other requests in.
          if (output.length === 0 && this.#passed === undefined) await new Promise(setImmediate)
          break
        }
      }
    } catch (error) {
      this.#fail(error, false)
    } finally {
      this.#filling = false
      this.#wake()
    }
  }

  #row (item: unknown): void {
    const row = this.#filter(item)
    if (this.#separator !== '') this.#output.append(this.#separator)
    this.#format.write(this.#output, row, item)
  }

  #other (item: unknown): void {
    if (this.#mode === 'first' && !(this.#streamOptions.isEncoded ?? isBytes)(item)) return this.#firstRow(item)
    if (this.#mode === 'first') passedStreams.add(this.#rows)
    this.#mode = 'encoded'
    this.#passed = item as Chunk
    if (this.#streamOptions.isAtRest !== undefined) this.#tail = (this.#tail + tailOf(item)).slice(-TAIL_LENGTH)
  }

  #firstRow (item: unknown): void {
    const arrangement = this.#arrange()
    this.#filter = arrangement.filter
    const first = this.#filter(item)
    const format = this.#format = arrangement.format

    // Nothing may have gone out when the first row fails, so that it is still a proper error response.
    const output = this.#output
    const before = output.length
    try {
      output.append(format.open([first]))
      format.write(output, first, item)
    } catch (error) {
      output.truncate(before)
      throw error
    }
    this.#mode = 'rows'
    this.#separator = format.separator ?? ''
  }

  #finish (): void {
    if (this.#mode === 'first') {
      const { format } = this.#arrange()
      this.#output.append(format.open([]) + format.close(true))
    } else if (this.#mode === 'rows') {
      this.#output.append(this.#format.close(false))
    }
    this.#ended = true
  }

  #fail (error: unknown, isInterrupt: boolean): void {
    if (this.#ended) return
    this.#ended = true
    this.#source.close()
    const streamOptions = this.#streamOptions
    const isMidway = this.#mode === 'encoded' && streamOptions.isAtRest?.(this.#tail) !== true
    if (streamOptions.failure === undefined || isMidway) this.#failure = { error }
    else this.#output.append(streamOptions.failure(error, isInterrupt))
  }
}

function tailOf (chunk: unknown): string {
  if (typeof chunk === 'string') return chunk.slice(-TAIL_LENGTH)
  return ArrayBuffer.isView(chunk) ? toBuffer(chunk).subarray(-TAIL_LENGTH).toString('latin1') : ''
}
