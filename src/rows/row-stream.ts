import type { Output } from '../encode/output.js'
import type { RowFilter } from '../filter/index.js'
import type { RowEncoder } from '../format.js'
import { isBytes, toBuffer } from '../values/kinds.js'
import { openSource } from '../values/source.js'
import { Batcher, type Heartbeat } from './batcher.js'
import type { Arrangement } from './streamed-rows.js'

/** What a stream does beside writing rows. */
export interface StreamOptions {
  /** Sent at once, before any row is there. */
  readonly preamble?: string
  readonly heartbeat?: Heartbeat
  /** Told of the first item: true passes the stream through as already encoded. Default: true for bytes. */
  isEncoded?(first: unknown): boolean
  /** The text that reports a failure, in place of an aborted connection. */
  failure?(error: unknown, isInterrupt: boolean): string
  /** Whether that text can follow `tail`, the last bytes of a stream that is already encoded. */
  isAtRest?(tail: string): boolean
}

const TAIL_LENGTH = 4

const passedStreams = new WeakSet<object>()
const streamsOfStrings = new WeakSet<object>()

/** Whether a data writer has found bytes in this stream, and passes them on as they are. */
export function isPassedThrough (stream: object): boolean {
  return passedStreams.has(stream)
}

/** Whether a data writer has found a string at the start of this stream, and has encoded it as a row. */
export function hasStringRows (stream: object): boolean {
  return streamsOfStrings.has(stream)
}

/** Filters and encodes the rows of a stream. Its first item may show that it is encoded already, and then all pass. */
export class RowStream extends Batcher<string | Uint8Array> {
  /** Only a stream that can report a failure can be told to stop. */
  readonly interrupt: ((error: Error) => void) | undefined
  readonly #rows: object
  readonly #arrange: () => Arrangement
  readonly #options: StreamOptions
  #mode: 'first' | 'rows' | 'encoded' = 'first'
  #filter!: RowFilter
  #format!: RowEncoder
  #separator = ''
  #tail = ''

  /** `arrange` runs at the first row: until then a generator may still set the status, which decides the schema. */
  constructor (rows: object, arrange: () => Arrangement, output: Output, options: StreamOptions = {}) {
    super(openSource(rows), output)
    this.#rows = rows
    this.#arrange = arrange
    this.#options = options
    this.heartbeat = options.heartbeat
    this.interrupt = options.failure && ((error) => this.fail(error, true))
    output.append(options.preamble ?? '')
  }

  get isEncoded (): boolean {
    return this.#mode === 'encoded'
  }

  protected write (item: unknown): void {
    if (this.#mode === 'rows') return this.#writeRow(item)
    if (this.#mode === 'first') {
      if (!(this.#options.isEncoded ?? isBytes)(item)) return this.#writeFirstRow(item)
      this.#mode = 'encoded'
      passedStreams.add(this.#rows)
      // Encoded bytes may pause in the middle of an event.
      this.heartbeat = undefined
    }
    // Whoever sends the item checks that it is a chunk.
    if (item !== undefined) this.pass(item as Uint8Array)
    if (this.#options.isAtRest !== undefined) this.#tail = (this.#tail + tailOf(item)).slice(-TAIL_LENGTH)
  }

  protected override finish (): void {
    if (this.#mode === 'rows') this.output.append(this.#format.close(false))
    if (this.#mode !== 'first') return
    const { format } = this.#arrange()
    this.output.append(format.open([]) + format.close(true))
  }

  protected override lastWords (error: unknown, isInterrupt: boolean): string | undefined {
    const isMidway = this.isEncoded && this.#options.isAtRest?.(this.#tail) !== true
    return isMidway ? undefined : this.#options.failure?.(error, isInterrupt)
  }

  #writeRow (item: unknown): void {
    const row = this.#filter(item)
    if (this.#separator !== '') this.output.append(this.#separator)
    this.#format.write(this.output, row, item)
  }

  #writeFirstRow (item: unknown): void {
    const arrangement = this.#arrange()
    this.#filter = arrangement.filter
    const first = this.#filter(item)
    const format = this.#format = arrangement.format

    // If the first row fails, nothing must have been written, so that a proper error response is still possible.
    const { output } = this
    const before = output.length
    try {
      output.append(format.open([first]))
      format.write(output, first, item)
    } catch (error) {
      output.truncate(before)
      throw error
    }
    if (typeof item === 'string') streamsOfStrings.add(this.#rows)
    this.#mode = 'rows'
    this.#separator = format.separator ?? ''
  }
}

function tailOf (chunk: unknown): string {
  if (typeof chunk === 'string') return chunk.slice(-TAIL_LENGTH)
  return ArrayBuffer.isView(chunk) ? toBuffer(chunk).subarray(-TAIL_LENGTH).toString('latin1') : ''
}
