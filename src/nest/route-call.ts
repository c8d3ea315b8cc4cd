import type { AsyncResource } from 'node:async_hooks'
import { StreamableFile, type CallHandler, type ExecutionContext } from '@nestjs/common'
import type { FastifyReply } from 'fastify'
import { concat, defer, filter, map, mergeMap, Observable, of, Subscription, tap } from 'rxjs'
import { memberOf, placeOf } from '../errors.js'
import { captureContext } from '../pipeline/async-context.js'
import { discardAtEnd } from '../pipeline/discard-at-end.js'
import { Exchange } from '../pipeline/exchange.js'
import type { Offer } from '../pipeline/writer-choice.js'
import { EventQueue } from './event-queue.js'
import { presentAsSse } from './internals.js'
import { watchForObservable } from './observable-methods.js'
import { Placeholders } from './placeholders.js'
import { checkResult } from './result-checks.js'

const kCall = Symbol('fastify-respond.call')

const ABOUT_THE_VALUE = /^FST_RESPOND_(?:INVALID_VALUE|REDIRECT_URL|FORM_URL)$/

const NONE: ReadonlySet<string> = new Set()

type CallingReply = FastifyReply & { [kCall]?: RouteCall }

/** One request to a Nest route that has a writer. It carries the method's result through the interceptors to the adapter. */
export class RouteCall {
  readonly reply: FastifyReply
  /** Whether the method has `@HttpCode`. */
  readonly hasHttpCode: boolean
  /** The names of the app's interceptors that have begun to run. */
  interceptors: ReadonlySet<string> = NONE
  /** Whether one of our interceptors is around all the others already. */
  isSurrounded = false
  /** What the writer gets. Nest's router gets this call in its place, because it would send a stream by itself. */
  result: unknown
  /** The async context in which the method ran, if an interceptor may have set one. */
  context: AsyncResource | undefined
  /** Takes a writer's failure to the exception filters of the route. */
  fail: ((error: unknown) => void) | undefined
  #ownPlaceholders: Placeholders | undefined
  /** What the interceptors were given. */
  #given: unknown
  #wasChanged = false
  #isMethodRunning = false
  #events: EventQueue | undefined
  #onObservable: (() => void) | undefined

  static of (reply: unknown): RouteCall | undefined {
    return (reply as CallingReply | null | undefined)?.[kCall]
  }

  static begin (reply: CallingReply, hasHttpCode: boolean): void {
    reply[kCall] = new RouteCall(reply, hasHttpCode)
  }

  private constructor (reply: FastifyReply, hasHttpCode: boolean) {
    this.reply = reply
    this.hasHttpCode = hasHttpCode
  }

  get offer (): Offer | undefined {
    return Exchange.of(this.reply)?.offer
  }

  get #placeholders (): Placeholders {
    return (this.#ownPlaceholders ??= new Placeholders(this.reply))
  }

  /** Runs the method, inside all of the app's interceptors. A `retry()` does this more than once. */
  runMethod (context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const results = this.#onObservable === undefined
      ? next.handle()
      : watchForObservable(context, this.#onObservable, () => next.handle())
    if (this.interceptors.size === 0) return results
    this.context = captureContext()
    this.#isMethodRunning = true
    return results.pipe(tap({ error: () => { this.#isMethodRunning = false } }), map((value) => this.#toInterceptors(value)))
  }

  /** Runs the app's interceptors and the method, and gives what Nest's router gets. */
  surround (context: ExecutionContext, run: () => Observable<unknown>): Observable<unknown> {
    this.isSurrounded = true
    if (this.offer?.mediaType === 'text/event-stream') return this.#surroundEvents(context, run)
    const toRouter = map((value) => this.accept(value))
    if (this.interceptors.size === 0) return run().pipe(toRouter)

    return run().pipe(mergeMap((value) => {
      if (this.#placeholders.hasResult || !Placeholders.areIn(value)) return of(value)
      // A cache has kept an earlier request's placeholder. Nest's cache lets an event stream pass, so that asks the method.
      presentAsSse(context)
      return run()
    }), toRouter)
  }

  /** A writer blames the handler for a wrong value, so this adds that the interceptors have changed it. */
  explain (error: unknown): unknown {
    if (!this.#wasChanged || !(error instanceof Error) || !ABOUT_THE_VALUE.test(String(memberOf(error, 'code')))) return error
    error.message += ` The route's interceptors (${[...this.interceptors].join(', ')}) changed the method's result first.` +
      ' If an interceptor wraps every result, exclude this route from it.'
    return error
  }

  /** Until the method has returned an Observable, a failure is still an error response. After that, each value is an event. */
  #surroundEvents (context: ExecutionContext, run: () => Observable<unknown>): Observable<unknown> {
    const isIntercepted = this.interceptors.size > 0
    if (isIntercepted) presentAsSse(context)
    return new Observable((router) => {
      const subscription = new Subscription()
      /** What interceptors emit before the method's result. If that is one value and no more, it is the result. */
      const early: unknown[] = []
      const openEvents = this.#onObservable = () => {
        if (this.#events !== undefined) return
        this.result = this.#events = discardAtEnd(this.reply, new EventQueue(placeOf(this.reply.request.routeOptions), subscription))
        for (const event of early.splice(0)) this.#events.observer.next(event)
        router.next(this)
        router.complete()
      }
      const isEarly = (): boolean => isIntercepted && this.#events === undefined && !this.#placeholders.hasResult
      const holdEarly = filter((value) => {
        if (!isEarly()) return true
        // The interceptors may go on emitting without ever asking the method.
        if (early.push(value) === 1) setImmediate(() => { if (isEarly() && !this.#isMethodRunning && !router.closed) openEvents() })
        return false
      })
      const releaseEarly = defer(() => {
        if (isEarly() && early.length > 1) openEvents()
        return isEarly() ? early : []
      })
      const values = concat(run().pipe(holdEarly), releaseEarly)
      subscription.add(values.pipe(map((value) => this.#events === undefined ? this.accept(value) : value)).subscribe({
        next: (value) => (this.#events?.observer ?? router).next(value),
        error: (error) => (this.#events?.observer ?? router).error(error),
        complete: () => (this.#events?.observer ?? router).complete()
      }))
      return () => { if (this.#events === undefined) subscription.unsubscribe() }
    })
  }

  #toInterceptors (value: unknown): unknown {
    if (this.#events !== undefined) return value
    return (this.#given = this.#placeholders.insert(value, this.offer?.writer))
  }

  /** Takes the final result, and gives what Nest's router gets in its place. */
  accept (value: unknown): RouteCall | StreamableFile {
    if (value instanceof StreamableFile) return value
    const isIntercepted = this.interceptors.size > 0
    this.#wasChanged = isIntercepted && value !== this.#given
    try {
      this.result = isIntercepted ? this.#placeholders.restore(value) : discardAtEnd(this.reply, value)
      checkResult(this.reply, this.result, this.interceptors, this.#ownPlaceholders?.rows)
    } catch (error) {
      throw this.explain(error)
    }
    return this
  }
}
