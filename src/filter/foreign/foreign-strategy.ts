import type { Serialize } from '../../fastify/internals.js'
import { isPlainZodObject } from '../../schema/json-schema.js'
import type { SharedSchemas } from '../../schema/references.js'
import { shapeOf } from '../../schema/shape-of.js'
import { allowsList } from '../../schema/shape.js'
import { isOverflow, stringify } from '../../values/json.js'
import { isObject } from '../../values/kinds.js'
import { Outline } from '../outline.js'
import { describesRow, filterEachRow, refuseMisplacedList, rowFilterBySchema } from '../rows.js'
import { attempt, schemaShows, type RowFilter, type Strategy } from '../strategy.js'
import { refuseCycle } from '../values.js'
import { Visible } from '../visible.js'
import { refuseShownCycle, withoutCollections } from './lost-values.js'
import { RowProbe } from './row-probe.js'

/** Returns the data whose JSON a serializer would give, or undefined if only that serializer can tell. */
type Copy = (value: unknown) => unknown

const OFFERED_COPY = { hasBigInts: false, hasDates: true }
const offeredCopies = new WeakMap<object, Copy>()

/** Lets a serializer offer its result as data, so that the other formats need not parse its JSON. */
export function offerCopy<Serialize extends object> (serialize: Serialize, copy: Copy): Serialize {
  offeredCopies.set(serialize, copy)
  return serialize
}

/** Filters by a serializer that is not Fastify's. That serializer always gets the value unconverted. */
export class ForeignStrategy implements Strategy {
  readonly outline: Outline
  readonly place: string
  readonly replacement: object | undefined
  readonly hidesNothing = false
  readonly hasIndependentMembers: boolean
  readonly hasIndependentRows = false
  readonly #serialize: Serialize
  readonly #copy: Copy | undefined

  /** For a serializer that the app's compiler made from a schema. */
  static ofSchema (serialize: Serialize, declared: unknown, shared: SharedSchemas, place: string): Strategy {
    const outline = new Outline(() => shapeOf(declared, shared), 'other')
    return new ForeignStrategy(serialize, { outline, place, hasIndependentMembers: isPlainZodObject(declared) })
  }

  /** For a function that the handler or the app has put in place of a schema's serializer. */
  static replacing ({ outline, place }: Strategy, replacement: object, serialize: Serialize): Strategy {
    const facts = { outline: outline.namesOnly, place, replacement, hasIndependentMembers: false }
    return new ForeignStrategy((value) => stringify(value, serialize), facts)
  }

  private constructor (
    serialize: Serialize, facts: Pick<Strategy, 'outline' | 'place' | 'replacement' | 'hasIndependentMembers'>
  ) {
    this.#serialize = serialize
    this.#copy = offeredCopies.get(serialize)
    this.outline = facts.outline
    this.place = facts.place
    this.replacement = facts.replacement
    this.hasIndependentMembers = facts.hasIndependentMembers
  }

  whole (value: unknown): Visible {
    const copy = this.#copy?.(value)
    return copy === undefined ? Visible.ofJson(this.#json(value)) : Visible.ofCopy(copy, OFFERED_COPY)
  }

  rowFilter (): RowFilter {
    const bySchema = rowFilterBySchema(this)
    if (bySchema !== undefined) return bySchema
    const probe = new RowProbe(this)
    return (row) => Visible.ofJson(probe.filter(row))
  }

  rowsOfArray (list: readonly unknown[]): Visible[] | undefined {
    const { applied } = this.outline
    if (allowsList(applied)) return undefined
    if (describesRow(applied)) return Array.from(list, filterEachRow(this))
    return new RowProbe(this).filterAll(list).map(Visible.ofJson)
  }

  memberRowFilter (): undefined {}

  mayShow (key: string): boolean {
    return schemaShows(this.outline.applied, key)
  }

  #json (value: unknown): string {
    if (!isObject(value)) return this.#serialize(value)
    const { outline: { applied }, place } = this
    let json: string
    try {
      refuseShownCycle(value, applied)
      json = this.#serialize(value)
    } catch (error) {
      if (isOverflow(error)) refuseCycle()
      const restored = withoutCollections(value, applied, place)
      if (restored !== value) return this.#json(restored)
      refuseMisplacedList(value, undefined, this)
      throw error
    }
    // A Set, a Map, a stream, and a list in place of an object are all written as an empty object.
    if (typeof json !== 'string' || !json.includes('{}')) return json
    let restored = withoutCollections(value, applied, place)
    // The serializer may know what to do with a Set or a Map, as a Zod codec does.
    if (restored !== value) restored = withoutCollections(value, applied, place, attempt(() => JSON.parse(json)))
    if (restored !== value) return this.#json(restored)
    refuseMisplacedList(value, json, this)
    return json
  }
}
