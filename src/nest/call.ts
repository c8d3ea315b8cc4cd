import { AsyncLocalStorage } from 'node:async_hooks'
import { StreamableFile, type CallHandler, type ExecutionContext, type NestInterceptor } from '@nestjs/common'
import type { FastifyReply } from 'fastify'
import { isObservable, map, Observable, Subscription } from 'rxjs'
import { findFilter } from '../data/filter/find-filter.js'
import { Outline } from '../data/filter/outline.js'
import { errors, placeOf } from '../errors.js'
import { Exchange } from '../pipeline/exchange.js'
import type { Offer } from '../pipeline/writer-choice.js'
import { isAnything } from '../schema/shape.js'
import { isStream } from '../values/kinds.js'
import { streamMembers } from '../values/stream-members.js'
import { EventQueue } from './event-queue.js'
import { closedWith, Passage } from './passage.js'

/** A result on its last stretch, to the adapter. Nest's router would send a stream by itself, and cannot look in here. */
export class Sealed {
  readonly #value: unknown

  constructor (value: unknown) {
    this.#value = value
  }

  static open (sealed: Sealed): unknown {
    return sealed.#value
  }
}

/** A method is not given its request, so it finds its call here. */
export const calls = new AsyncLocalStorage<Call>()

/** One request to a method that has a writer. */
export class Call {
  readonly reply: FastifyReply
  readonly hasHttpCode: boolean
  /** Whether the method has begun. Another that it calls is no route. */
  hasBegun = false
  /** Whether one of its interceptors is a serializer. */
  hasSerializer = false
  /** Takes a writer's failure to the exception filters of the route. */
  fail: ((error: unknown) => void) | undefined
  /** Only where there are interceptors. */
  #passage: Passage | undefined
  #onEvents: (() => void) | undefined

  constructor (reply: FastifyReply, hasHttpCode: boolean) {
    this.reply = reply
    this.hasHttpCode = hasHttpCode
  }

  get offer (): Offer | undefined {
    return Exchange.of(this.reply)?.offer
  }

  /** What Nest gets in place of the method's result. */
  fromMethod (result: unknown): unknown {
    if (!isObservable(result)) return this.#enter(result)
    if (!this.#sendsEvents()) return result.pipe(map((value) => this.#enter(value)))
    if (this.#onEvents !== undefined) {
      this.#onEvents()
      return result
    }
    const queue = this.#newQueue()
    queue.hold(result.subscribe(queue.observer))
    return new Sealed(queue)
  }

  /** What Nest gets in place of the interceptors' result. Only the first to ask is around them all. */
  fromInterceptors (results: Observable<unknown>): Observable<unknown> {
    if (this.#passage !== undefined || this.hasBegun) return results
    const passage = this.#passage = new Passage(this.reply)
    const seal = (value: unknown): unknown => this.#seal(passage.leave(value))
    if (!this.#sendsEvents()) return results.pipe(map(seal))

    // Until the method has given an Observable, a failure is still an error response.
    return new Observable((subscriber) => {
      let queue: EventQueue | undefined
      const subscription = new Subscription()
      this.#onEvents = () => {
        (queue = this.#newQueue()).hold(subscription)
        subscriber.next(new Sealed(queue))
        subscriber.complete()
      }
      subscription.add(results.pipe(map((value) => queue === undefined ? seal(value) : value)).subscribe({
        next: (value) => (queue?.observer ?? subscriber).next(value),
        error: (error) => (queue?.observer ?? subscriber).error(error),
        complete: () => (queue?.observer ?? subscriber).complete()
      }))
      return () => { if (queue === undefined) subscription.unsubscribe() }
    })
  }

  #enter (value: unknown): unknown {
    if (this.#passage !== undefined) return this.#passage.enter(value)
    if (isStream(value)) closedWith(this.reply, value)
    return this.#seal(value)
  }

  #seal (value: unknown): unknown {
    if (value instanceof StreamableFile) return value
    // The plugin would call it, after the interceptors.
    if (typeof value === 'function' && this.#passage !== undefined) throw this.#unfiltered('a function', 'Return its result.')
    const streams = streamMembers(value)
    if (streams === undefined && !(this.hasSerializer && this.#passage?.isUntouched(value) === true)) return new Sealed(value)
    for (const stream of streams?.values() ?? []) closedWith(this.reply, stream)
    if (this.#schemaFilters(streams?.keys())) return new Sealed(value)
    throw this.#unfiltered(streams === undefined ? 'a stream that its serializer passed over' : 'a stream inside an object',
      'Return an array, or list the fields of its rows in a response schema in @RouteSchema.')
  }

  /** Whether the route's schema hides these members or lists the fields of their rows. Without keys, the value is the stream. */
  #schemaFilters (keys: Iterable<string> | undefined): boolean {
    const route = Exchange.of(this.reply)?.plan.route
    if (route === undefined) return false
    const { outline } = findFilter({ route, reply: this.reply, mediaType: this.offer?.mediaType })
    const isClosed = ({ binding }: Outline): boolean => !binding.open && !isAnything(binding)
    if (keys === undefined) return isClosed(outline.rows)
    return Array.from(keys).every((key) => isClosed(outline.binding.properties.has(key) ? outline.member(key).rows : outline))
  }

  #unfiltered (found: string, remedy: string): Error {
    return new errors.FST_RESPOND_INVALID_VALUE(placeOf(this.reply.request.routeOptions), 'Nest', "rows that Nest's serializers filter", found, remedy)
  }

  #sendsEvents (): boolean {
    return this.offer?.mediaType === 'text/event-stream'
  }

  #newQueue (): EventQueue {
    return closedWith(this.reply, new EventQueue(placeOf(this.reply.request.routeOptions)))
  }
}

/** Goes around each list of interceptors, so that a route which has none does not pay for one. */
export class Outer implements NestInterceptor {
  readonly #hasSerializer: boolean

  /** `others` are classes or instances. A serializer is known by its name, so that those of libraries count too. */
  constructor (others: readonly unknown[]) {
    this.#hasSerializer = others.some((other) => /serializ/i.test((typeof other === 'function' ? other : Object(other).constructor)?.name))
  }

  intercept (context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const call = calls.getStore()
    if (call === undefined || call.reply !== context.getArgByIndex(1)) return next.handle()
    call.hasSerializer ||= this.#hasSerializer
    return call.fromInterceptors(next.handle())
  }
}
