import { errors } from '../errors.js'
import { abortResponse } from '../http/connection.js'
import { isEventStream } from '../http/event-stream.js'
import type { Exchange } from './exchange.js'

/** How long a stream of unknown length may go on after the app has begun to close, unless `closeGraceMs` is given. */
const CLOSE_GRACE_MS = 500
/** How long a client has to read the end of an event stream. */
const LAST_WORDS_MS = 500

/** The ways in which a streamed body can end before its source has. */
export interface EarlyEnds {
  /** As if the source had ended. */
  endQuietly(): void
  /** With a last `error` event where one fits, and else as `endBroken`. */
  endWithErrorEvent(reason: Error): void
  /** With an error response if nothing has been sent, and else by aborting the connection. */
  endBroken(reason: Error): void
}

/** Decides when and how one stream of unknown length ends once the app closes. A cut answer never looks whole. */
export class WindDown {
  readonly #exchange: Exchange
  readonly #body: EarlyEnds
  #hasDeadline = false
  #isCut = false

  constructor (exchange: Exchange, body: EarlyEnds) {
    this.#exchange = exchange
    this.#body = body
  }

  get isCut (): boolean {
    return this.#isCut
  }

  /** Nothing tells an endless stream from a long one, so each gets its time, unless its source has been told to stop. */
  appCloses (): void {
    const { lifetime, plan, hasSent, drained } = this.#exchange
    if (!drained && (lifetime.signalled || (hasSent && this.#reconnects()))) return this.cut()
    if (this.#hasDeadline) return
    this.#hasDeadline = true
    const graceMs = plan.closeGraceMs ?? CLOSE_GRACE_MS
    lifetime.after(this.#reconnects() ? Math.min(graceMs, CLOSE_GRACE_MS) : graceMs, () => this.cut())
  }

  cut (): void {
    if (this.#isCut) return
    this.#isCut = true
    const exchange = this.#exchange
    const { reply, lifetime } = exchange
    const reason = lifetime.abort(new errors.FST_RESPOND_CLOSING())
    if (!exchange.hasSent) return this.#body.endBroken(reason)

    lifetime.after(LAST_WORDS_MS, () => abortResponse(reply, reason))
    if (exchange.drained) return
    if (this.#reconnects()) return this.#body.endQuietly()
    reply.log.info(`${exchange.plan.place}: the stream was cut, because the app is closing`)
    exchange.reportStreamError(reason)
    if (isEventStream(reply)) this.#body.endWithErrorEvent(reason)
    else this.#body.endBroken(reason)
  }

  /** The event stream of a GET has no whole to fall short of: its client just asks again. */
  #reconnects (): boolean {
    const { reply } = this.#exchange
    return reply.request.method === 'GET' && isEventStream(reply)
  }
}
