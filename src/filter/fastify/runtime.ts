import type { SerializerOptions } from '../../fastify/internals.js'
import { bigIntHasToJson, exactInteger } from '../../values/big-integers.js'
import { isRawJson, jsonValue } from '../../values/json-value.js'
import { isObject, isStream, isThenable } from '../../values/kinds.js'
import { setMember, type Members } from '../../values/members.js'
import { guardPromise } from '../../values/stray-promises.js'

const ROUNDINGS = ['floor', 'ceil', 'round'] as const
/** A value that is deeper goes the general way. */
const DEEPEST = 64

/** What generated code needs of the serializer that it stands in for. */
export class Runtime {
  /** How that serializer makes an integer of a fraction. */
  readonly round: (number: number) => number
  /** Whether any copy so far has held a BigInt, which `JSON.stringify` does not take. */
  hasBigInts = false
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

  /** Copies a value of which the schema says nothing, as JSON would. Throws for a misfit below the top. */
  readonly copyAnything = (value: unknown): unknown => this.#copy(value, '', [])

  #copy (given: unknown, key: string | number, ancestors: object[]): unknown {
    if (typeof given === 'string') return given
    if (isThenable(guardPromise(given))) throw new TypeError('A promise')
    const value = typeof given === 'bigint' && bigIntHasToJson() ? Object(given).toJSON() : jsonValue(given, key)
    if (typeof value === 'bigint') return this.keep(exactInteger(String(value)))
    if (!isObject(value)) return value === 0 ? 0 : value
    if (value instanceof Set || value instanceof Map || isStream(value) || isRawJson(value) || ancestors.includes(value) || ancestors.push(value) > DEEPEST) {
      throw new TypeError('More than plain data')
    }
    const copy = this.#copyMembers(value, ancestors)
    ancestors.pop()
    return copy
  }

  #copyMembers (value: Members, ancestors: object[]): object {
    if (Array.isArray(value)) return Array.from(value, (item, index) => this.#copy(item, index, ancestors) ?? null)
    const copy: Members = {}
    for (const key of Object.keys(value)) {
      const member = this.#copy(value[key], key, ancestors)
      if (member !== undefined) setMember(copy, key, member)
    }
    return copy
  }
}
