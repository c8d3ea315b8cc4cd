import type { Output } from '../encode/output.js'
import { isThenable } from '../values/kinds.js'
import { ignore, type Source } from '../values/source.js'
import { TimeSlice } from './time-slice.js'

/** The size at which a batch is sent without waiting for more items. */
const BATCH_LENGTH = 64 * 1024

/** Sent each time the source has been silent for `afterMs`. */
export interface Heartbeat {
  readonly afterMs: number
  readonly text: string
}

/**
 * Turns the items of a source into chunks. While items are ready they are joined, and the batch is sent as soon as
 * the source waits. It reads one batch ahead at most, so a client that does not read stops the source.
 */
export abstract class Batcher<Chunk> implements AsyncIterableIterator<Chunk | string | Buffer> {
  /** Set by a reader that takes UTF-8 as well as text. Any other, such as a writer that wraps this one, gets text. */
  takesBytes: (() => boolean) | undefined
  protected readonly output: Output
  protected heartbeat: Heartbeat | undefined
  readonly #source: Source
  readonly #slice = new TimeSlice()
  /** Chunks that go out before whatever the output holds. */
  #ready: Array<Chunk | string | Buffer> = []
  #isFilling = false
  #hasEnded = false
  #failure: { error: unknown } | undefined
  /** Shared by overlapping calls of `next()`. */
  #waiting: Promise<void> | undefined
  #wake = ignore
  #flush: NodeJS.Immediate | undefined

  constructor (source: Source, output: Output) {
    this.#source = source
    this.output = output
  }

  /** Appends an item to the output, or gives it to `pass`. */
  protected abstract write (item: unknown): void

  /** Appends what follows the last item. */
  protected finish (): void {}

  /** The text that ends the stream after a failure. Without one, the reader gets the error. */
  protected lastWords (_error: unknown, _isInterrupt: boolean): string | undefined {
    return undefined
  }

  /** Sends an item as a chunk of its own. Nothing more is read until that chunk has been taken. */
  protected pass (chunk: Chunk): void {
    if (this.output.length > 0) this.#ready.push(this.output.take(this.takesBytes))
    this.#ready.push(chunk)
  }

  protected fail (error: unknown, isInterrupt: boolean): void {
    if (this.#hasEnded) return
    this.#hasEnded = true
    this.#source.close()
    const text = this.lastWords(error, isInterrupt)
    if (text === undefined) this.#failure = { error }
    else this.output.append(text)
    this.#wake()
  }

  [Symbol.asyncIterator] (): this {
    return this
  }

  async next (): Promise<IteratorResult<Chunk | string | Buffer, undefined>> {
    const { output } = this
    while (output.length === 0 && this.#ready.length === 0 && !this.#hasEnded) await (this.#waiting ??= this.#waitForBatch())
    if (this.#ready.length > 0) return { done: false, value: this.#ready.shift() as Chunk }
    if (output.length > 0) return { done: false, value: output.take(this.takesBytes) }
    if (this.#failure !== undefined) throw this.#failure.error
    return { done: true, value: undefined }
  }

  async return (): Promise<IteratorResult<Chunk, undefined>> {
    this.#hasEnded = true
    this.#ready = []
    this.output.truncate(0)
    this.#source.close()
    this.#wake()
    return { done: true, value: undefined }
  }

  async #waitForBatch (): Promise<void> {
    const timer = this.heartbeat && setTimeout(this.#beat, this.heartbeat.afterMs)
    await new Promise<void>((resolve) => {
      this.#wake = resolve
      if (!this.#isFilling) this.#fill().catch(ignore)
    })
    clearTimeout(timer)
    clearImmediate(this.#flush)
    this.#flush = this.#waiting = undefined
  }

  readonly #beat = (): void => {
    this.output.append(this.heartbeat?.text ?? '')
    this.#wake()
  }

  readonly #sourceWaits = (): void => {
    this.#flush = undefined
    this.#wake()
  }

  async #fill (): Promise<void> {
    this.#isFilling = true
    try {
      if (this.#slice.isOver) await this.#slice.renew()
      for (let count = 1; !this.#hasEnded && this.output.length < BATCH_LENGTH; count++) {
        const pending = this.#source.next()
        const step = isThenable(pending) ? await pending : pending
        if (this.#hasEnded) break
        if (step.done) {
          this.finish()
          this.#hasEnded = true
          break
        }
        this.write(step.value)
        // Reading the clock costs as much as a small row, so it is read at the 1st, 2nd, 4th … item and at each 64th.
        const readsClock = (count & (count - 1)) === 0 || count % 64 === 0
        if (this.#ready.length > 0 || (readsClock && this.#slice.isOver)) break
        // An immediate runs only after the last item that was ready.
        this.#flush ??= setImmediate(this.#sourceWaits)
      }
    } catch (error) {
      this.fail(error, false)
    } finally {
      this.#isFilling = false
      this.#wake()
    }
  }
}
