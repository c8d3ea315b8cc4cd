// Step 2 of the data path: what the serializer in charge lets through.
import { isOverflow, stringify } from '../../values/json.js'
import { checkDepth } from '../../values/json-value.js'
import type { Serialize } from '../../fastify/internals.js'
import type { Outline } from './outline.js'
import { UNKNOWN } from '../../schema/shape.js'
import { isObject, withoutCollection } from '../../values/kinds.js'
import { withBigIntegers } from './big-integers.js'
import { masksLoss } from './masking.js'
import { isRecursive, mend, refuseCycle } from './convert.js'
import { listForObject, listForRow } from './refusals.js'
import { Visible } from './visible.js'
import { withoutSchema } from './without-schema.js'

/** One serializer, and what its schema says. */
export class Filter {
  readonly outline: Outline
  readonly place: string
  readonly #serialize: Serialize | undefined
  #isRecursive: boolean | undefined
  #masksLoss: boolean | undefined
  /** The function of the handler's or the app's that `#serialize` calls. */
  #origin: object | undefined

  /** Without a serializer, everything is visible. */
  constructor (serialize: Serialize | undefined, outline: Outline, place: string) {
    this.#serialize = serialize
    this.outline = outline
    this.place = place
  }

  get hidesNothing (): boolean {
    return this.#serialize === undefined
  }

  /** The filter of a serializer that the handler or the app put in the place of the schema's. */
  replacedBy (origin: object, serialize: Serialize): Filter {
    const filter = new Filter((value) => stringify(value, serialize), this.outline.namesOnly, this.place)
    filter.#origin = origin
    return filter
  }

  isSameAs (other: Filter): boolean {
    return this.outline === other.outline && this.#origin === other.#origin
  }

  whole (value: unknown): Visible {
    return this.hidesNothing ? Visible.ofData(withoutSchema(value, this.place)) : Visible.ofJson(this.json(value))
  }

  /** The serializer's output for a value. */
  json (given: unknown): string {
    const { outline } = this
    const value = outline.follows === 'exactly' && isObject(given) ? withoutCollection(given) : given
    let json: string
    try {
      this.#isRecursive ??= isRecursive(outline.binding)
      if (this.#isRecursive) refuseCycle(value, outline.binding)
      json = (this.#serialize as Serialize)(value)
    } catch (error) {
      if (isOverflow(error)) checkDepth(Infinity)
      return this.#afterFailure(value, error)
    }
    // An empty object is all that shows of a Set, a Map, a stream, or a list in the place of an object.
    this.#masksLoss ??= outline.follows === 'exactly' && masksLoss(outline.binding)
    return typeof json === 'string' && (this.#masksLoss || json.includes('{}')) ? this.#afterLoss(value, json) : json
  }

  #afterLoss (value: unknown, json: string): string {
    let mended = this.#mend(value)
    // Another serializer than Fastify's may know what to do with a Set or a Map, as a Zod codec does.
    if (mended !== value && this.outline.follows !== 'exactly') mended = this.#mend(value, parsed(json))
    if (mended !== value) return this.json(mended)
    if (json === '{}' && holdsObjects(value)) throw listForObject(this.place)
    this.#refuseBatches(value)
    return json
  }

  #afterFailure (value: unknown, error: unknown): string {
    const { follows, binding } = this.outline
    const mended = this.#mend(value)
    if (mended !== value) return this.json(mended)
    this.#refuseBatches(value)
    const json = follows === 'exactly' ? withBigIntegers(value, binding, this.#serialize as Serialize, this.place) : undefined
    if (json === undefined) throw error
    return json
  }

  #mend (value: unknown, output?: unknown): unknown {
    const { binding } = this.outline
    return mend(value, binding, { place: this.place, isBound: binding !== UNKNOWN, output })
  }

  #refuseBatches (value: unknown): void {
    const takesObjects = this.outline.binding.items?.type === 'object'
    if (takesObjects && Array.isArray(value) && value.some(holdsObjects)) throw listForRow(this.place)
  }
}

function parsed (json: string): unknown {
  try {
    return JSON.parse(json)
  } catch {
    return undefined
  }
}

export function holdsObjects (value: unknown): boolean {
  return Array.isArray(value) && value.some(isObject) && !('toJSON' in value)
}
