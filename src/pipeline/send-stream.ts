import { Readable } from 'node:stream'
import type { ChunkStream } from '../contract.js'
import { Output } from '../encode/output.js'
import { toError } from '../errors.js'
import { abortResponse } from '../http/connection.js'
import { CLOSING_EVENT, endsEvent, isEventStream } from '../http/event-stream.js'
import { labelJson } from '../http/json-label.js'
import { isLive } from '../http/live.js'
import { foreignCharsetOf } from '../http/media-type.js'
import { PromisedLength } from '../http/promised-length.js'
import { Batcher } from '../rows/batcher.js'
import { RowStream } from '../rows/row-stream.js'
import { isBytes, toBuffer } from '../values/kinds.js'
import { ignore, openSource, type Source, type Step } from '../values/source.js'
import { Chunks, type Chunk } from './chunks.js'
import type { Exchange } from './exchange.js'
import { WindDown } from './wind-down.js'

/** How long events that were framed elsewhere may take to begin, or to fail, before their headers go ahead of them. */
const IDLE_MS = 10
const DONE: Step = { done: true, value: undefined }

export function sendStream (exchange: Exchange, body: object): void {
  bodyOf(exchange, body).start()
}

/** For a payload that Fastify is already sending, and so cannot wait for its first chunk. */
export function unreadStream (exchange: Exchange, body: object): Readable {
  return bodyOf(exchange, body).startUnread()
}

function bodyOf (exchange: Exchange, body: object): StreamedBody {
  const { context } = exchange
  if (body instanceof RowStream) body.takesBytes = () => foreignCharsetOf(exchange.reply.getHeader('content-type')) === undefined
  const opened = context.runInAsyncScope(openSource, undefined, body)
  const source: Source = {
    next: () => context.runInAsyncScope(opened.next, opened),
    close: () => context.runInAsyncScope(opened.close, opened)
  }
  const { interrupt } = body as ChunkStream
  const interruptInContext = (reason: Error): void => context.runInAsyncScope(interrupt as (reason: Error) => void, body, reason)
  const batched = body instanceof RowStream ? source : openSource(new WrittenChunks(source, exchange))
  return new StreamedBody(exchange, body, batched, typeof interrupt === 'function' ? interruptInContext : undefined)
}

/** Any other body. If its writer reads `context.rows()`, it may yield a string for each row, and those are joined. */
class WrittenChunks extends Batcher<unknown> {
  readonly #exchange: Exchange

  constructor (source: Source, exchange: Exchange) {
    super(source, new Output())
    this.#exchange = exchange
  }

  protected write (item: unknown): void {
    if (typeof item === 'string' && this.#exchange.hasFiltered) this.output.append(item)
    else this.pass(item)
  }
}

/** Carries every streamed body to the client, and ends it rightly however the response ends. */
class StreamedBody extends Readable {
  readonly #exchange: Exchange
  readonly #body: object
  readonly #source: Source
  readonly #interrupt: ((reason: Error) => void) | undefined
  readonly #chunks: Chunks
  readonly #promisedLength: PromisedLength | undefined
  #length = 0
  #first: Chunk | null | undefined
  /** Of the last chunk, which is not kept: held by this object, it would outlive the young generation. */
  #endsEvent = false
  #windDown: WindDown | undefined
  #isSourceDone = false
  #isSentUnread = false
  #isSentIdle = false
  /** Whether the first chunk is still on its way, so that `_read` must not ask for another. */
  #isReadAhead = false
  #stopped = false

  constructor (exchange: Exchange, body: object, source: Source, interrupt: ((reason: Error) => void) | undefined) {
    super({ highWaterMark: 0, objectMode: true })
    this.#exchange = exchange
    this.#body = body
    this.#source = source
    this.#interrupt = interrupt
    this.#chunks = new Chunks(exchange)
    const length = exchange.reply.getHeader('content-length')
    this.#promisedLength = length === undefined ? undefined : new PromisedLength(Number(length), exchange.plan.place)
  }

  /** Sends only once there is a first chunk, so that an early failure is still a proper error response. */
  start (): void {
    const exchange = this.#exchange
    this.#followResponse()
    if (this.#stopped) return

    this.#nextChunk().then((chunk) => {
      this.#isReadAhead = false
      if (this.#isSentIdle) return this.#stopped || this.push(chunk)
      if (this.#stopped || !exchange.isAt('writing')) return this.#stop()
      this.#first = chunk
      exchange.send(this)
    }, (error) => this.#break(error))
    if (isLive(exchange.reply) && isEventStream(exchange.reply) && !exchange.reply.hasHeader('content-encoding')) {
      exchange.lifetime.after(IDLE_MS, () => this.#sendIdle())
    }
  }

  /** A client of live events waits for the headers to know that it is connected. */
  #sendIdle (): void {
    if (this.#stopped || !this.#exchange.isAt('writing')) return
    this.#isSentIdle = this.#isReadAhead = true
    this.#exchange.send(this)
  }

  startUnread (): this {
    this.#isSentUnread = true
    // Fastify listens only once the onSend hooks are through.
    this.on('error', ignore)
    this.#followResponse()
    return this
  }

  /** The socket takes text, which spares a Buffer and its page faults for each chunk. A hook that reads the body gets bytes. */
  override pipe<T extends NodeJS.WritableStream> (destination: T, options?: { end?: boolean }): T {
    const { raw } = this.#exchange.reply
    const isSocket = Object.is(destination, raw)
    this.#chunks.keepsText = isSocket && this.#promisedLength === undefined && this.listenerCount('data') === 0
    if (isSocket && this.#isSentIdle) raw.flushHeaders()
    return super.pipe(destination, options)
  }

  override _read (): void {
    if (this.#isReadAhead) return
    const first = this.#first
    this.#first = undefined
    if (first !== undefined) this.push(first)
    else this.#nextChunk().then((chunk) => this.#stopped || this.push(chunk), (error) => this.#break(error))
  }

  override _destroy (error: Error | null, done: (error: Error | null) => void): void {
    this.#stop()
    done(error)
  }

  #followResponse (): void {
    const { lifetime } = this.#exchange
    lifetime.onEnd(() => this.destroy())
    if (!this.#stopped && this.#promisedLength === undefined) lifetime.onAppClose(() => this.#appCloses())
  }

  async #nextChunk (): Promise<Chunk | null> {
    while (!this.#stopped) {
      const step: Step = this.#isSourceDone ? DONE : await this.#source.next()
      this.#isSourceDone = step.done === true
      // A source that took the signal after it had aborted may end as if it were complete.
      if (step.done && !this.#stopped) this.#windDown?.appCloses()
      if (this.#stopped) break
      if (this.#length === 0) this.#settleHeaders(step.value)
      const chunk = step.done ? this.#chunks.rest() ?? null : this.#chunks.of(step.value)
      const done = chunk === null

      this.#length += chunk?.length ?? 0
      this.#promisedLength?.count(chunk?.length)
      this.#exchange.drained = done
      if (chunk?.length === 0) continue
      if (chunk !== null) this.#endsEvent = endsEvent(chunk)
      return chunk
    }
    return null
  }

  /** The first chunk shows what the body is, while its headers can still change. */
  #settleHeaders (item: unknown): void {
    const exchange = this.#exchange
    const chunk = isBytes(item) ? toBuffer(item) : item
    if (!(typeof chunk === 'string' || Buffer.isBuffer(chunk)) || chunk.length === 0 || !exchange.isAt('writing')) return
    const body = this.#body
    // Rows that we have encoded may come as bytes too, and those are not the handler's.
    const isEncodedRows = body instanceof RowStream && !body.isEncoded
    if (typeof chunk !== 'string' && !isEncodedRows) exchange.onLeadingBytes?.(chunk, body)
    labelJson(exchange.reply, chunk)
  }

  #stop (): void {
    this.#stopped = true
    this.#source.close()
  }

  #break (thrown: unknown): void {
    if (this.#stopped) return
    const exchange = this.#exchange
    // An interrupted body that has no last words of its own throws the reason back.
    if (this.#windDown?.isCut === true && exchange.hasSent && this.#endWithClosingEvent()) return
    this.#stop()
    if (!exchange.hasSent) return exchange.fail(thrown)

    const error = toError(thrown)
    if (this.#isSentUnread && this.#length === 0) {
      // Fastify takes the failure of a stream that has given no byte to the error handler.
      this.destroy(error)
      return
    }
    exchange.logLate(error)
    exchange.reportStreamError(error)
    // A turn later, when what was written before the failure has left.
    setImmediate(() => abortResponse(exchange.reply, error))
  }

  /** For events that were framed elsewhere, as by an upstream server. False where no event can follow. */
  #endWithClosingEvent (): boolean {
    const { reply } = this.#exchange
    if (!isEventStream(reply) || reply.hasHeader('content-encoding') || !this.#endsEvent) return false
    this.#end(Buffer.from(CLOSING_EVENT))
    return true
  }

  #end (lastWords?: Buffer): void {
    if (this.#stopped) return
    this.#stop()
    for (const chunk of [this.#first, lastWords]) if (chunk) this.push(chunk)
    this.#first = undefined
    this.push(null)
  }

  #appCloses (): void {
    this.#windDown ??= new WindDown(this.#exchange, {
      endQuietly: () => this.#end(),
      endBroken: (reason) => this.#break(reason),
      endWithErrorEvent: (reason) => {
        if (this.#interrupt === undefined || this.#isSourceDone) return this.#break(reason)
        try {
          this.#interrupt(reason)
        } catch (error) {
          this.#break(error)
        }
      }
    })
    this.#windDown.appCloses()
  }
}
