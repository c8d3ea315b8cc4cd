import { Readable } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { errors, toError } from '../errors.js'
import { abortResponse } from '../http/connection.js'
import { essenceOf } from '../http/media-type.js'
import { isBytes, toBuffer } from '../values/kinds.js'
import { openSource, type Source, type Step } from '../values/source.js'
import { Chunks, type Chunk } from './chunks.js'
import type { Exchange } from './exchange.js'

/** How long a stream of unknown length may go on after the app has begun to close. */
const CLOSE_GRACE_MS = 500
/** How long one response may keep the event loop before other requests get a turn. */
const TIME_SLICE_MS = 4
const DONE: Step = { done: true, value: undefined }

export function sendStream (exchange: Exchange, body: object): void {
  const { context } = exchange
  const source = context.runInAsyncScope(openSource, undefined, body)
  new StreamedBody(exchange, {
    next: () => context.runInAsyncScope(source.next, source),
    close: () => context.runInAsyncScope(source.close, source)
  }).start()
}

/** Carries every streamed body to the client, and ends it rightly however the response ends. */
class StreamedBody extends Readable {
  readonly #exchange: Exchange
  readonly #source: Source
  readonly #chunks: Chunks
  readonly #promisedLength: number | undefined
  #length = 0
  #first: Chunk | null | undefined
  #isSourceDone = false
  #sliceStart = performance.now()
  #stopped = false

  constructor (exchange: Exchange, source: Source) {
    super({ highWaterMark: 0, objectMode: true })
    this.#exchange = exchange
    this.#source = source
    this.#chunks = new Chunks(exchange)
    const length = exchange.reply.getHeader('content-length')
    this.#promisedLength = length === undefined ? undefined : Number(length)
  }

  /** Sends only once there is a first chunk, so that an early failure is still a proper error response. */
  start (): void {
    const exchange = this.#exchange
    exchange.lifetime.onEnd(() => this.destroy())
    if (this.#stopped) return
    if (this.#promisedLength === undefined) exchange.lifetime.onAppClose(() => this.#windDown())

    this.#nextChunk().then((chunk) => {
      if (this.#stopped || !exchange.isAt('writing')) return this.#stop()
      this.#first = chunk
      exchange.send(this)
    }, (error) => this.#break(error))
  }

  /** The socket takes text, which spares a Buffer and its page faults for each chunk. A hook that reads the body gets bytes. */
  override pipe<T extends NodeJS.WritableStream> (destination: T, options?: { end?: boolean }): T {
    const isSocket = Object.is(destination, this.#exchange.reply.raw)
    this.#chunks.keepsText = isSocket && this.#promisedLength === undefined && this.listenerCount('data') === 0
    return super.pipe(destination, options)
  }

  override _read (): void {
    const first = this.#first
    this.#first = undefined
    if (first !== undefined) this.push(first)
    else this.#nextChunk().then((chunk) => this.#stopped || this.push(chunk), (error) => this.#break(error))
  }

  override _destroy (error: Error | null, done: (error: Error | null) => void): void {
    this.#stop()
    done(error)
  }

  async #nextChunk (): Promise<Chunk | null> {
    while (!this.#stopped) {
      if (performance.now() - this.#sliceStart > TIME_SLICE_MS) {
        await nextTurn()
        this.#sliceStart = performance.now()
      }
      const step: Step = this.#isSourceDone ? DONE : await this.#source.next()
      if (this.#stopped) break
      this.#isSourceDone = step.done === true
      if (this.#length === 0 && isBytes(step.value)) this.#showLeadingBytes(toBuffer(step.value))
      const chunk = step.done ? this.#chunks.rest() ?? null : this.#chunks.of(step.value)
      const done = chunk === null

      this.#length += chunk?.length ?? 0
      // A client would wait for missing bytes for ever, and read extra ones as the next response.
      const promised = this.#promisedLength ?? this.#length
      if (done ? this.#length !== promised : this.#length > promised) throw new errors.FST_RESPOND_LENGTH_MISMATCH(this.#exchange.plan.place, promised)
      this.#exchange.drained = done
      if (chunk?.length !== 0) return chunk
    }
    return null
  }

  #showLeadingBytes (bytes: Buffer): void {
    if (bytes.length > 0 && this.#exchange.isAt('writing')) this.#exchange.onLeadingBytes?.(bytes)
  }

  #stop (): void {
    this.#stopped = true
    this.#source.close()
  }

  #break (thrown: unknown): void {
    if (this.#stopped) return
    this.#stop()
    const exchange = this.#exchange
    if (!exchange.hasSent) return exchange.fail(thrown)

    const error = toError(thrown)
    exchange.logLate(error)
    // A turn later, when what was written before the failure has left.
    setImmediate(() => abortResponse(exchange.reply, error))
  }

  /** Nothing tells an endless stream from a long one, so each gets a short time to finish. */
  #windDown (): void {
    const { reply, lifetime } = this.#exchange
    const reason = new errors.FST_RESPOND_CLOSING()
    const deadline = setTimeout(() => {
      if (this.#exchange.hasSent) abortResponse(reply, reason)
      else this.#break(reason)
    }, CLOSE_GRACE_MS)
    lifetime.onEnd(() => clearTimeout(deadline))

    // An event stream has no whole to fall short of: its client just reconnects.
    if (this.#exchange.hasSent && essenceOf(String(reply.getHeader('content-type'))) === 'text/event-stream') {
      this.#stop()
      this.push(null)
    } else if (lifetime.signalled) {
      this.#break(reason)
    }
  }
}
