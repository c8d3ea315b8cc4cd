import { errors } from '../errors.js'

type Release = () => void

/** Hands out a fixed number of turns, first come first served. */
export class Queue {
  readonly #turns: number
  readonly #maxWaiting: number
  readonly #waiting = new Set<(refusal?: Error) => void>()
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
    return () => this.#release()
  }

  idle (): Promise<void> {
    return new Promise((resolve) => {
      if (this.#taken === 0) resolve()
      else this.#onIdle = resolve
    })
  }

  refuseAll (reason: Error): void {
    for (const settle of this.#waiting) settle(reason)
  }

  #wait (watch?: (leave: () => void) => void): Promise<void> {
    if (this.#waiting.size >= this.#maxWaiting) throw Object.assign(new errors.FST_RESPOND_WORKER_QUEUE_FULL(), { headers: { 'retry-after': '1' } })
    return new Promise((resolve, reject) => {
      const settle = (refusal?: Error): void => {
        this.#waiting.delete(settle)
        if (refusal === undefined) resolve()
        else reject(refusal)
      }
      this.#waiting.add(settle)
      watch?.(() => { if (this.#waiting.has(settle)) settle(new errors.FST_RESPOND_CLIENT_LEFT()) })
    })
  }

  #release (): void {
    const [next] = this.#waiting
    if (next !== undefined) next()
    else if (--this.#taken === 0) this.#onIdle?.()
  }
}
