import type { SerializerOptions } from '../../fastify/internals.js'
import { bigIntHasToJson, exactInteger } from '../../values/big-integers.js'
import { isRawJson } from '../../values/json-value.js'
import { isObject } from '../../values/kinds.js'
import { applyToJson, asInJson, toData, type CopyLeaf } from '../values.js'

const ROUNDINGS = ['floor', 'ceil', 'round'] as const

/** What generated code needs of the serializer that it replaces. */
export class Runtime {
  /** How that serializer makes an integer of a fraction. */
  readonly round: (number: number) => number
  /** Whether any copy so far has held a BigInt, which `JSON.stringify` does not take. */
  hasBigInts = false
  /** A copy holds each Date as text. */
  readonly hasDates = false
  /** Whether a copy may hold a view that orders its keys, which only its JSON should show. */
  hasViews = false

  constructor ({ rounding }: SerializerOptions) {
    this.round = Math[ROUNDINGS.find((name) => name === rounding) ?? 'trunc']
  }

  /** Notes a value that goes into a copy. */
  keep<T> (value: T): T {
    if (typeof value === 'bigint') this.hasBigInts = true
    return value
  }

  /** Copies a value of which the schema says nothing, as JSON would. Throws if only the serializer can write it. */
  readonly copyAnything = (value: unknown): unknown => toData(value, 'The compiled filter', this.#copyLeaf)

  readonly #copyLeaf: CopyLeaf = (leaf) => {
    if (typeof leaf === 'string') return leaf
    if (isObject(leaf) && isRawJson(leaf)) throw new TypeError('A copy cannot hold raw JSON')
    if (typeof leaf !== 'bigint') return asInJson(leaf)
    return bigIntHasToJson() ? this.copyAnything(applyToJson(Object(leaf))) : this.keep(exactInteger(String(leaf)))
  }
}
