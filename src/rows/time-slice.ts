import { setImmediate as nextTurn } from 'node:timers/promises'

/** How long one response may keep the event loop before other requests get a turn. */
const LONGEST_MS = 4

/** A source that never waits would otherwise hold the event loop to its end. */
export class TimeSlice {
  #start = performance.now()

  get isOver (): boolean {
    return performance.now() - this.#start > LONGEST_MS
  }

  async renew (): Promise<void> {
    await nextTurn()
    this.#start = performance.now()
  }
}
