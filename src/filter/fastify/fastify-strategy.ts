import { Runtime } from './runtime.js'
import { misfit } from './scalars.js'
import { standInFor, type StandIn, type StockSerializer } from './compile.js'
import { shapeOf } from '../../schema/shape-of.js'
import { allowsList, isScalar, type Shape } from '../../schema/shape.js'
import { isOverflow } from '../../values/json.js'
import { isObject } from '../../values/kinds.js'
import { isGetter, type Members } from '../../values/members.js'
import { serializeConverted } from './converted-view.js'
import { schemaShows, type Filter, type RowFilter } from '../strategy.js'
import { Outline } from '../outline.js'
import { bySchemaOfRow, describesRow, refuseMisplacedList, rowFilterBySchema } from '../rows.js'
import { optionFor } from '../union-option.js'
import { refuseCycle } from '../values.js'
import { Visible, type Reading } from '../visible.js'

const MOST_SMALL_MEMBERS = 12

/** The filter of Fastify's own serializer: a compiled copy where the value fits, and else that serializer. */
export class StockFilter implements Filter {
  readonly outline: Outline
  readonly place: string
  readonly hidesNothing = false
  readonly #stock: StockSerializer
  readonly #runtime: Runtime
  readonly isSmallRecord: ((value: unknown) => boolean) | undefined
  /** Null when there is none. Made at the first value that needs it. */
  #standIn: StandIn | null | undefined

  /** `isProved` says that the schema is known to be as it was when Fastify compiled it. */
  constructor (stock: StockSerializer, isProved: boolean, place: string) {
    this.outline = new Outline(() => shapeOf(stock.schema, stock.shared), { isBound: true, isCertain: true })
    this.place = place
    this.#stock = stock
    this.#runtime = new Runtime(stock.options)
    this.isSmallRecord = smallRecordTest(this.outline.shape)
    if (!isProved) this.#standIn = null
  }

  get judgesMembersApart (): boolean {
    return !this.outline.shape.branches
  }

  whole (value: unknown, reading?: Reading): Visible {
    if (reading === 'json' && this.isSmallRecord?.(value) === true) return Visible.ofJson(this.#stock.serialize(value))
    const copy = this.#compiled()?.copy(value)
    return copy === undefined ? Visible.ofJson(this.#serialize(value)) : this.#visible(copy)
  }

  rowFilter (): RowFilter {
    return rowFilterBySchema(this) ?? bySchemaOfRow(this)
  }

  rowsOfArray (list: readonly unknown[]): Visible[] | undefined {
    return describesRow(this.outline.shape) ? Array.from(list, bySchemaOfRow(this)) : undefined
  }

  takesRowsApart (): boolean {
    const { shape } = this.outline
    return !(allowsList(shape) && (shape.branches || shape.judgesWholeList))
  }

  memberRowFilter (key: string): ((row: unknown) => Visible | undefined) | undefined {
    const copy = this.outline.member(key).keep('filter', () => this.outline.shape.properties.has(key) ? this.#compiled()?.ofMember(key) : undefined)
    return copy && ((row) => {
      const list = copy([row]) as unknown[] | undefined
      return list && this.#visible(list[0])
    })
  }

  mayShow (key: string, object: object): boolean {
    const { shape } = this.outline
    return schemaShows(shape, key) && schemaShows(optionFor(shape, object as Members) ?? shape, key)
  }

  #visible (copy: unknown): Visible {
    const visible = Visible.ofCopy(copy, this.#runtime.hasBigInts)
    return this.#runtime.hasViews ? Visible.ofJson(visible.json) : visible
  }

  #compiled (): StandIn | null {
    if (this.#standIn === undefined) this.#standIn = standInFor(this.#stock, this.#runtime) ?? null
    return this.#standIn
  }

  #serialize (value: unknown): string {
    let json: string | undefined
    try {
      return (json = serializeConverted(value, this.outline.shape, this.#stock.serialize, { place: this.place, round: this.#runtime.round }))
    } catch (error) {
      if (isOverflow(error)) refuseCycle()
      throw error
    } finally {
      refuseMisplacedList(value, json, this)
    }
  }
}

/** So little JSON does not repay a copy. The test is for a record that the serializer can be given as it is. */
function smallRecordTest ({ type, branches, open, properties }: Shape): ((value: unknown) => boolean) | undefined {
  const isPlain = (member: Shape): boolean =>
    isScalar(member) && member.type !== undefined && !member.branches && member.format?.startsWith('date') !== true
  if (type !== 'object' || branches || open || properties.size > MOST_SMALL_MEMBERS || ![...properties.values()].every(isPlain)) return undefined
  const keys = [...properties.keys()]
  const types = [...properties.values()].map((member) => member.type === 'integer' ? 'number' : member.type)
  return (value) => {
    if (!isObject(value) || value.constructor !== Object || value.toJSON !== undefined || value.then !== undefined) return false
    // A member that the schema hides may be a stream, which must be closed.
    for (const key in value) if (!properties.has(key) && (isGetter(value, key) || isObject(value[key]))) return false
    if (Symbol.asyncIterator in value || Symbol.iterator in value || value.pipe !== undefined || value.getReader !== undefined) return false
    for (let index = 0; index < keys.length; index++) {
      const member = value[keys[index] as string]
      const found: string = typeof member
      if (found !== types[index] && member !== undefined && member !== null) return misfit(member) ?? false
    }
    return true
  }
}
