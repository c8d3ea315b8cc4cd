import type { FastifyInstance } from 'fastify'

/** One buffer that waits for its next use. Whoever takes it has it alone; a second user meanwhile makes its own. */
export class Spare {
  bytes: Buffer | undefined
  view: DataView | undefined
  readonly #largest: number

  constructor (largest: number) {
    this.#largest = largest
  }

  give (bytes: Buffer, view: DataView): void {
    if (bytes.length > this.#largest || bytes.length < (this.bytes?.length ?? 0)) return
    this.bytes = bytes
    this.view = view
  }

  clear (): void {
    this.bytes = this.view = undefined
  }
}

/** A stream may hold its buffer while a slow client reads, so it never gets the large one. */
export interface Spares {
  readonly whole: Spare
  readonly streamed: Spare
}

const LARGEST_FOR_WHOLE = 4 * 1024 * 1024
const LARGEST_FOR_STREAM = 256 * 1024

const byApp = new WeakMap<object, Spares>()

/** Every scope of an app has the same HTTP server. */
export function sparesOf ({ server }: FastifyInstance): Spares {
  let spares = byApp.get(server)
  if (spares === undefined) {
    byApp.set(server, spares = { whole: new Spare(LARGEST_FOR_WHOLE), streamed: new Spare(LARGEST_FOR_STREAM) })
  }
  return spares
}
