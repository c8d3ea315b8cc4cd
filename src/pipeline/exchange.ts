import type { AsyncResource } from 'node:async_hooks'
import type { FastifyReply } from 'fastify'
import type { WriteContext, Writer } from '../contract.js'
import { errors, errorStatus, isErrorStatus, memberOf, toError } from '../errors.js'
import { abortResponse, hasEnded } from '../http/connection.js'
import { varyByHtmx } from '../http/htmx.js'
import { addVary, setHeaders } from '../http/vary.js'
import { isObject } from '../values/kinds.js'
import { captureContext } from './async-context.js'
import { Lifetime } from './lifetime.js'
import type { RoutePlan } from './route-plan.js'
import { undoSuccess } from './undo-success.js'
import { warnOfBypass } from './warnings.js'
import type { Choice, Offer } from './writer-choice.js'

const kExchange = Symbol('fastify-respond.exchange')

type TrackedReply = FastifyReply & { [kExchange]?: Exchange }

/**
 * - `open`: the handler runs and has given no value yet.
 * - `resolving`, `writing`: a value is on its way to a body.
 * - `sent`: a body is with Fastify, from us or from the handler itself.
 * - `failing`, `released`: the error or not-found handler is about to take over, or has.
 *
 * docs/architecture.md draws the transitions.
 */
type State = 'open' | 'resolving' | 'writing' | 'sent' | 'failing' | 'released'

/** Who may answer one request. It sees every `send` on its reply, so that exactly one response goes out. */
export class Exchange {
  readonly reply: FastifyReply
  readonly plan: RoutePlan
  offer: Offer | undefined
  /** Set by the outermost of a route's handlers, which is the one that writes the result. */
  hasEnteredHandler = false
  /** Whether a streamed body has been read to its end. */
  drained = false
  /** Whether the writer has asked its context for filtered data. */
  hasFiltered = false
  /** Runs when a streamed body turns out to begin with bytes, while its headers can still change. */
  onLeadingBytes: ((bytes: Buffer, body: object) => void) | undefined
  readonly #send: FastifyReply['send']
  readonly #beganInNotFound: boolean
  #state: State = 'open'
  #source: unknown
  #negotiated = false
  #differsForHtmx = false
  #failureStatus: number | undefined
  #handlersPayload: { payload: unknown } | undefined
  #successorHasSent = false
  #hasReported = false
  #lifetime: Lifetime | undefined
  #context: AsyncResource | undefined

  static of (reply: TrackedReply): Exchange | undefined {
    return reply[kExchange]
  }

  constructor (reply: TrackedReply, plan: RoutePlan) {
    const previous = reply[kExchange]
    this.reply = reply
    this.plan = plan
    this.#send = previous === undefined ? reply.send : previous.#send
    this.#beganInNotFound = reply.request.is404
    reply[kExchange] = this
    reply.send = Exchange.#watchedSend
  }

  static #watchedSend (this: TrackedReply, ...args: [payload?: unknown]): FastifyReply {
    const exchange = this[kExchange] as Exchange
    const [payload] = args
    // When an async handler resolves to nothing, Fastify calls send(undefined), even though a body
    // is on its way: `reply.sent` stays false until the last onSend hook has run.
    const isEmpty = args.length === 1 && payload === undefined
    if (isEmpty && exchange.#isAnswered()) return this

    if (payload instanceof Error) return exchange.#passOn(payload)
    if (!exchange.handedOver) return exchange.#sendForHandler(payload)
    // This may be the error handler's own answer, so it goes out, but never as a success.
    if (isEmpty && this.statusCode === 200) this.code(exchange.#failureStatus ?? 200)
    else exchange.#successorHasSent = true
    return exchange.#send.call(this, payload)
  }

  get lifetime (): Lifetime {
    return (this.#lifetime ??= new Lifetime(this.reply, this.plan.shutdown, this.plan.closeGraceMs))
  }

  /** The async context in which a stream is read and closed: the handler's own, or else that of the first to ask. */
  get context (): AsyncResource {
    return (this.#context ??= captureContext())
  }

  adoptContext (context: AsyncResource | undefined): void {
    this.#context ??= context
  }

  /** Runs a writer where the handler ran, as it may read a generator that the handler returned. */
  runWriter (writer: Writer, value: unknown, context: WriteContext): ReturnType<Writer['write']> {
    if (this.#context === undefined) return writer.write(value, context)
    return this.#context.runInAsyncScope(() => writer.write(value, context))
  }

  /** Whether the error handler or the not-found handler has the reply now. */
  get handedOver (): boolean {
    return this.#state === 'released' || this.reply.request.is404 !== this.#beganInNotFound
  }

  /** Whether the reply is still ours, at the step where we left it. */
  isAt (state: State): boolean {
    return this.#state === state && !this.handedOver && !this.reply.sent && !this.reply.raw.headersSent
  }

  /** Whether a body is with Fastify, so that a failure can no longer become an error response. */
  get hasSent (): boolean {
    return this.#state === 'sent'
  }

  /** Whether this is the source that is being answered with, which a second `respond()` must not close. */
  owns (source: unknown): boolean {
    return source === this.#source
  }

  /** open → resolving. False when the reply has another answer already. */
  beginResolving (source: unknown): boolean {
    if (!this.isAt('open')) return false
    this.#state = 'resolving'
    this.#source = source
    return true
  }

  /** resolving → writing. False when the reply was answered while the value was awaited. */
  beginWriting (): boolean {
    if (!this.isAt('resolving')) return false
    this.#state = 'writing'
    return true
  }

  choose (choice: Choice): void {
    this.#negotiated ||= choice.negotiated
    this.#differsForHtmx ||= choice.differsForHtmx
    this.offer = choice.pick(this.reply.request, this.plan.formatParam)
  }

  /** Moves on from a writer that declines an error status to one that takes it. */
  passDeclined (status: number): void {
    let offer = this.offer
    while (offer?.writer.declines?.(status) === true) offer = offer.next
    this.offer = offer ?? this.offer
  }

  /** writing → sent. */
  send (payload?: unknown): void {
    this.#markSent()
    try {
      this.#send.call(this.reply, payload)
    } catch (error) {
      // Node refuses an invalid header here, before anything is written.
      this.#state = 'writing'
      this.fail(error)
    }
  }

  /** writing → released. */
  notFound (): undefined {
    if (!this.isAt('writing')) return
    undoSuccess(this.reply, false)
    this.#failureStatus = 404
    this.#state = 'released'
    this.reply.callNotFound()
  }

  /** Takes a failure to the error handler, or to the log when it is too late for that. */
  fail (thrown: unknown): void {
    const { reply } = this
    const error = this.#lifetime?.abortBehind(thrown) ?? toError(thrown, this.#statusOfHandler(thrown))
    if (error instanceof errors.FST_RESPOND_CLIENT_LEFT && hasEnded(reply)) {
      this.#state = 'released'
    } else if (this.#state === 'sent' || this.#state === 'failing' || !this.isAt(this.#state)) {
      this.logLate(error)
      if (this.#state === 'writing' && reply.raw.headersSent && !reply.sent) {
        this.reportStreamError(error)
        abortResponse(reply, error)
      }
    } else {
      this.handOver(error, () => {
        try {
          if (this.#state === 'released') this.#send.call(reply, error)
          else this.logLate(error)
        } catch (failure) {
          this.logLate(toError(failure))
          abortResponse(reply, error)
        }
      })
    }
  }

  /**
   * Readies the reply for the error handler and calls `next`. That takes a turn of the event loop,
   * in which Fastify's empty send passes; later it could not be told from the error handler's own.
   */
  handOver (error: unknown, next: () => void): void {
    if (this.#state === 'released') return next()
    this.#undo(error)
    this.#state = 'failing'
    setImmediate(() => {
      if (this.#state === 'failing') this.#state = 'released'
      next()
    })
  }

  logLate (error: Error): void {
    if (this.#lifetime?.abortBehind(error) !== undefined) return
    this.reply.log.error({ err: error }, `${this.plan.place}: failed after the response had begun`)
  }

  /** Tells `onStreamError` of the first failure of a response that has begun, unless its client has left. */
  reportStreamError (thrown: Error): void {
    const { reply, plan: { onStreamError, place } } = this
    if (onStreamError === undefined || this.#hasReported || hasEnded(reply)) return
    this.#hasReported = true
    const error = this.#lifetime?.abortBehind(thrown) ?? thrown
    new Promise((resolve) => resolve(onStreamError(error, reply.request, reply)))
      .catch((failure) => reply.log.error({ err: toError(failure) }, `${place}: onStreamError failed`))
  }

  #isAnswered (): boolean {
    // When the error handler's own body fails, Fastify takes its type away and asks the next error handler.
    return this.handedOver ? this.#successorHasSent && this.reply.hasHeader('content-type') : this.#state !== 'open'
  }

  #markSent (): void {
    this.#addVary()
    this.#state = 'sent'
  }

  #addVary (): void {
    if (this.#negotiated) addVary(this.reply, 'Accept')
    if (this.#differsForHtmx) varyByHtmx(this.reply)
  }

  /** The handler's own send. Fastify passes a thrown value that is no Error this way too. */
  #sendForHandler (payload: unknown): FastifyReply {
    const { reply } = this
    const mayBypass = this.#state === 'open' && !reply.hasHeader('content-type')
    this.#handlersPayload = { payload }
    this.#markSent()
    this.#send.call(reply, payload)
    if (mayBypass && this.#state === 'sent') warnOfBypass(reply, this.plan, this.offer?.mediaType)
    return reply
  }

  #passOn (error: Error): FastifyReply {
    this.#release(error)
    this.#send.call(this.reply, error)
    // The last of Fastify's error handlers answers without a send. It shows only by the length that it sets.
    this.#successorHasSent ||= this.reply.hasHeader('content-length')
    return this.reply
  }

  #release (error: Error): void {
    if (this.#state === 'released') return
    // Someone else, such as Fastify's handlerTimeout, gave up on work that may still be running.
    if (this.#state === 'resolving' || this.#state === 'writing') this.#lifetime?.abort(error)
    this.#undo(error)
    this.#state = 'released'
  }

  #undo (error: unknown): void {
    undoSuccess(this.reply, this.#statusOfHandler(error) !== undefined)
    this.#failureStatus = errorStatus(error) ?? 500
    this.#addVary()
    // Only Fastify's default error handler would apply these, and a 416 is wrong without them.
    const [code, headers] = [memberOf(error, 'code'), memberOf(error, 'headers')]
    if (isObject(headers) && typeof code === 'string' && code.startsWith('FST_RESPOND_')) setHeaders(this.reply, headers)
  }

  /** As in Fastify, `reply.code(404)` before a handler's throw stands. A failed writer is never a 404. */
  #statusOfHandler (thrown: unknown): number | undefined {
    const isHandlers = this.#state === 'open' || this.#state === 'resolving' ||
      (this.#handlersPayload !== undefined && this.#handlersPayload.payload === thrown)
    return isHandlers && isErrorStatus(this.reply.statusCode) ? this.reply.statusCode : undefined
  }
}
