import { errors, kindOf } from '../errors.js'
import type { TextEncoding } from '../http/charset.js'
import { isBytes, toBuffer } from '../values/kinds.js'
import { splitOffHalf } from '../values/surrogates.js'
import { encodingOf, type Outlet } from './payload.js'

export type Chunk = Buffer | string

/** Turns the items of one streamed body into what goes on the wire. */
export class Chunks {
  /** Whether text may stay a string, or must become bytes. */
  keepsText = false
  readonly #outlet: Outlet
  #encoding: TextEncoding | null | undefined
  #half = ''

  constructor (outlet: Outlet) {
    this.#outlet = outlet
  }

  of (item: unknown): Chunk {
    if (typeof item === 'string') {
      if (item === '') return ''
      const [whole, half] = splitOffHalf(item)
      const text = this.#half + whole
      this.#half = half
      return this.#encode(text)
    }
    if (!isBytes(item)) throw new errors.FST_RESPOND_INVALID_BODY(this.#outlet.plan.place, `a stream that holds ${kindOf(item)}`)
    const rest = this.rest()
    return rest === undefined ? toBuffer(item) : Buffer.concat([Buffer.from(rest), toBuffer(item)])
  }

  /** A half whose second never came. */
  rest (): Chunk | undefined {
    const half = this.#half
    this.#half = ''
    return half === '' ? undefined : this.#encode(half)
  }

  #encode (text: string): Chunk {
    // Read at the first text, because a generator may set its type only once it runs.
    if (this.#encoding === undefined) this.#encoding = encodingOf(this.#outlet.reply, this.#outlet.plan.place) ?? null
    const encoded = this.#encoding === null ? text : this.#encoding(text)
    return typeof encoded === 'string' && !this.keepsText ? Buffer.from(encoded) : encoded
  }
}
