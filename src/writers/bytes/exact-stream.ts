import type { RouteInfo } from '../../contract.js'
import { placeOf } from '../../errors.js'
import { PromisedLength } from '../../http/promised-length.js'
import { isBytes } from '../../values/kinds.js'
import { openSource, type Source, type Step } from '../../values/source.js'
import { withoutDiskPath } from './disk-errors.js'

type Chunk = string | Uint8Array

/**
 * A stream that fails unless it holds exactly `length` bytes. A generator could not close its source before it
 * starts.
 */
export class ExactStream implements AsyncIterableIterator<Chunk> {
  readonly #source: Source
  readonly #length: PromisedLength
  #hasEnded = false

  constructor (stream: object, length: number, route: RouteInfo) {
    this.#source = openSource(stream)
    this.#length = new PromisedLength(length, placeOf(route))
  }

  [Symbol.asyncIterator] (): this {
    return this
  }

  async next (): Promise<IteratorResult<Chunk>> {
    const step = await this.#read()
    // With its last byte the client would take the response for whole, so that waits until no more follows.
    while (this.#length.isReached && !this.#hasEnded) await this.#read()
    // The pipeline refuses a chunk that is neither text nor bytes.
    return step as IteratorResult<Chunk>
  }

  async return (): Promise<IteratorResult<Chunk>> {
    this.#hasEnded = true
    this.#source.close()
    return { done: true, value: undefined }
  }

  async #read (): Promise<Step> {
    if (this.#hasEnded) return { done: true, value: undefined }
    let step: Step
    try {
      step = await this.#source.next()
    } catch (error) {
      throw withoutDiskPath(error)
    }
    if (step.done) this.#hasEnded = true
    this.#length.count(step.done ? undefined : byteLengthOf(step.value))
    return step
  }
}

function byteLengthOf (chunk: unknown): number {
  if (typeof chunk === 'string') return Buffer.byteLength(chunk)
  return isBytes(chunk) ? chunk.byteLength : 0
}
