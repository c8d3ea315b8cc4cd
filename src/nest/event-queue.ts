import type { Observer, Unsubscribable } from 'rxjs'
import { errors } from '../errors.js'
import { ignore, type Step } from '../values/source.js'
import { snapshot } from './snapshot.js'

/** An Observable cannot be slowed down, so past this many unsent values its client is given up. */
const MOST_WAITING = 100_000

/** The values of an Observable as a stream. */
export class EventQueue implements AsyncIterableIterator<unknown> {
  readonly #place: string
  readonly #subscription: Unsubscribable
  #incoming: unknown[] = []
  /** In reverse, so that taking one is quick. */
  #outgoing: unknown[] = []
  #end: { error: unknown } | 'complete' | undefined
  #wake = ignore

  readonly observer: Observer<unknown> = {
    next: (value) => {
      if (this.#end !== undefined) return
      try {
        if (this.#incoming.push(snapshot(value)) + this.#outgoing.length > MOST_WAITING) this.#overflow()
      } catch (error) {
        // RxJS would throw it again from a timer, which ends the process.
        this.#finish({ error })
      }
      this.#wake()
    },
    error: (error) => this.#finish({ error }),
    complete: () => this.#finish('complete')
  }

  /** `subscription` feeds `observer`, and ends with this stream. */
  constructor (place: string, subscription: Unsubscribable) {
    this.#place = place
    this.#subscription = subscription
  }

  [Symbol.asyncIterator] (): this {
    return this
  }

  async next (): Promise<Step> {
    while (this.#outgoing.length === 0) {
      if (this.#incoming.length > 0) [this.#outgoing, this.#incoming] = [this.#incoming.reverse(), []]
      else if (this.#end === 'complete') return { done: true, value: undefined }
      else if (this.#end !== undefined) throw this.#end.error
      else await new Promise<void>((resolve) => { this.#wake = resolve })
    }
    return { done: false, value: this.#outgoing.pop() }
  }

  async return (): Promise<Step> {
    this.#incoming.length = this.#outgoing.length = 0
    this.#finish('complete')
    return { done: true, value: undefined }
  }

  #overflow (): void {
    const problem = `the client is more than ${MOST_WAITING} events behind the Observable. Return an async generator, which waits for it.`
    this.#finish({ error: new errors.FST_RESPOND_INVALID_OPTION(this.#place, problem) })
  }

  #finish (end: { error: unknown } | 'complete'): void {
    this.#end ??= end
    this.#wake()
    try {
      this.#subscription.unsubscribe()
    } catch {
      // A failing teardown has nobody left to tell.
    }
  }
}
