import type { FastifyInstance } from 'fastify'

/** One buffer that waits for its next use. Whoever takes it has it alone; a second user meanwhile makes its own. */
export class BufferPool {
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
export interface BufferPools {
  readonly whole: BufferPool
  readonly streamed: BufferPool
}

const LARGEST_FOR_WHOLE = 4 * 1024 * 1024
const LARGEST_FOR_STREAM = 256 * 1024

const byApp = new WeakMap<object, BufferPools>()

/** Every scope of an app has the same HTTP server. */
export function bufferPoolsOf ({ server }: FastifyInstance): BufferPools {
  let pools = byApp.get(server)
  if (pools === undefined) {
    byApp.set(server, pools = { whole: new BufferPool(LARGEST_FOR_WHOLE), streamed: new BufferPool(LARGEST_FOR_STREAM) })
  }
  return pools
}
