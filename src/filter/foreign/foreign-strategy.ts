import type { Copy } from '../fastify/generate.js'
import type { Serialize } from '../../fastify/internals.js'
import { isPlainZodObject } from '../../schema/json-schema.js'
import type { SharedSchemas } from '../../schema/references.js'
import { shapeOf } from '../../schema/shape-of.js'
import { allowsList } from '../../schema/shape.js'
import { isOverflow, stringify } from '../../values/json.js'
import { isObject } from '../../values/kinds.js'
import { attempt } from '../attempt.js'
import { schemaShows, type Filter, type RowFilter } from '../strategy.js'
import { refuseShownCycle, withoutCollections } from './lost-values.js'
import { offeredCopyOf } from './offered-copy.js'
import { Outline } from '../outline.js'
import { bySchemaOfRow, describesRow, refuseMisplacedList, rowFilterBySchema } from '../rows.js'
import { Trial } from './row-probe.js'
import { refuseCycle } from '../values.js'
import { Visible } from '../visible.js'

/** The filter of a serializer that is not Fastify's. It always gets the value as it is. */
export class ForeignFilter implements Filter {
  readonly outline: Outline
  readonly place: string
  readonly origin: object | undefined
  readonly hidesNothing = false
  readonly judgesMembersApart: boolean
  readonly #serialize: Serialize
  readonly #copy: Copy | undefined

  /** Of a serializer that the app's compiler made from a schema. */
  static ofSchema (serialize: Serialize, declared: unknown, shared: SharedSchemas, place: string): Filter {
    const outline = new Outline(() => shapeOf(declared, shared), { isBound: true, isCertain: false })
    return new ForeignFilter(serialize, { outline, place, judgesMembersApart: isPlainZodObject(declared) })
  }

  /** Of a function that the handler or the app has put in the place of a schema's serializer. */
  static replacing ({ outline, place }: Filter, origin: object, serialize: Serialize): Filter {
    return new ForeignFilter((value) => stringify(value, serialize), { outline: outline.namesOnly, place, origin, judgesMembersApart: false })
  }

  /** Of such a function beside a schema that was given for this very response. Either may hide, so both run. */
  static after (filter: Filter, origin: object, serialize: Serialize): Filter {
    return ForeignFilter.replacing(filter, origin, (value) => serialize(filter.whole(value, 'data').plain))
  }

  private constructor (serialize: Serialize, facts: Pick<Filter, 'outline' | 'place' | 'origin' | 'judgesMembersApart'>) {
    this.#serialize = serialize
    this.#copy = offeredCopyOf(serialize)
    this.outline = facts.outline
    this.place = facts.place
    this.origin = facts.origin
    this.judgesMembersApart = facts.judgesMembersApart
  }

  whole (value: unknown): Visible {
    const copy = this.#copy?.(value)
    return copy === undefined ? Visible.ofJson(this.#json(value)) : Visible.ofCopy(copy)
  }

  rowFilter (): RowFilter {
    const bySchema = rowFilterBySchema(this)
    if (bySchema !== undefined) return bySchema
    const trial = new Trial(this)
    return (row) => Visible.ofJson(trial.filter(row))
  }

  rowsOfArray (list: readonly unknown[]): Visible[] | undefined {
    const { binding } = this.outline
    if (allowsList(binding)) return undefined
    return describesRow(binding) ? Array.from(list, bySchemaOfRow(this)) : new Trial(this).filterAll(list).map(Visible.ofJson)
  }

  takesRowsApart (): boolean {
    return false
  }

  memberRowFilter (): undefined {}

  mayShow (key: string): boolean {
    return schemaShows(this.outline.binding, key)
  }

  #json (value: unknown): string {
    if (!isObject(value)) return this.#serialize(value)
    const { outline: { binding }, place } = this
    let json: string
    try {
      refuseShownCycle(value, binding)
      json = this.#serialize(value)
    } catch (error) {
      if (isOverflow(error)) refuseCycle()
      const restored = withoutCollections(value, binding, place)
      if (restored !== value) return this.#json(restored)
      refuseMisplacedList(value, undefined, this)
      throw error
    }
    // An empty object is all that shows of a Set, a Map, a stream, or a list in the place of an object.
    if (typeof json !== 'string' || !json.includes('{}')) return json
    let restored = withoutCollections(value, binding, place)
    // The serializer may know what to do with a Set or a Map, as a Zod codec does.
    if (restored !== value) restored = withoutCollections(value, binding, place, attempt(() => JSON.parse(json)))
    if (restored !== value) return this.#json(restored)
    refuseMisplacedList(value, json, this)
    return json
  }
}
