import { errors } from '../errors.js'

type Release = () => void

/** Hands out a limited number of turns, first come first served. */
export class Queue {
  readonly #maxWaiting: number
  readonly #waiting = new Set<(refusal?: Error) => void>()
  #turns: number
  #taken = 0
  #onIdle: (() => void) | undefined

  constructor (turns: number, maxWaiting: number) {
    this.#turns = turns
    this.#maxWaiting = maxWaiting
  }

  /** Waits for a turn. `watch` gets a function that gives up the place in the queue. */
  async enter (watch?: (leave: () => void) => void): Promise<Release> {
    if (this.#taken < this.#turns) this.#taken++
    else await this.#wait(watch)
    return () => {
      this.#taken--
      this.#advance()
    }
  }

  /** Changes how many turns may be taken at once. */
  resize (turns: number): void {
    this.#turns = turns
    this.#advance()
  }

  idle (): Promise<void> {
    return new Promise((resolve) => {
      this.#onIdle = resolve
      this.#advance()
    })
  }

  refuseAll (reason: Error): void {
    for (const settle of this.#waiting) settle(reason)
    this.#advance()
  }

  #wait (watch?: (leave: () => void) => void): Promise<void> {
    if (this.#waiting.size >= this.#maxWaiting) throw queueFull()
    return new Promise((resolve, reject) => {
      const settle = (refusal?: Error): void => {
        this.#waiting.delete(settle)
        if (refusal === undefined) resolve()
        else reject(refusal)
      }
      this.#waiting.add(settle)
      watch?.(() => {
        if (!this.#waiting.has(settle)) return
        settle(new errors.FST_RESPOND_CLIENT_LEFT())
        this.#advance()
      })
    })
  }

  #advance (): void {
    for (const next of this.#waiting) {
      if (this.#taken >= this.#turns) return
      this.#taken++
      next()
    }
    if (this.#taken === 0) this.#onIdle?.()
  }
}

export function queueFull (): Error {
  return Object.assign(new errors.FST_RESPOND_WORKER_QUEUE_FULL(), { headers: { 'retry-after': '1' } })
}
