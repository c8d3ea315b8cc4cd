import { errors } from '../errors.js'

/** Holds a stream to its length. A client would wait for missing bytes for ever, and read extra ones as the next response. */
export class PromisedLength {
  readonly #length: number
  readonly #place: string
  #seen = 0

  constructor (length: number, place: string) {
    this.#length = length
    this.#place = place
  }

  get isReached (): boolean {
    return this.#seen === this.#length
  }

  /** Counts the bytes of a chunk, or with undefined takes note of the end. */
  count (bytes: number | undefined): void {
    this.#seen += bytes ?? 0
    const isKept = bytes === undefined ? this.isReached : this.#seen <= this.#length
    if (!isKept) throw new errors.FST_RESPOND_LENGTH_MISMATCH(this.#place, this.#length)
  }
}
