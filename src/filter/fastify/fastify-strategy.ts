import { shapeOf } from '../../schema/shape-of.js'
import { allowsList, isScalar, type Shape } from '../../schema/shape.js'
import { isOverflow } from '../../values/json.js'
import { isObject, isStream, isThenable } from '../../values/kinds.js'
import { isGetter, type Members } from '../../values/members.js'
import { Outline } from '../outline.js'
import { describesRow, filterEachRow, refuseMisplacedList, rowFilterBySchema } from '../rows.js'
import { schemaShows, type RowFilter, type Strategy } from '../strategy.js'
import { optionFor } from '../union-option.js'
import { hasToJson, refuseCycle } from '../values.js'
import { Visible, type Reading } from '../visible.js'
import { compile, type CompiledFilter, type FastifySerializer } from './compile.js'
import { serializeConverted, type ViewSettings } from './converted-view.js'
import { Runtime } from './runtime.js'
import { misfit } from './scalars.js'

const MOST_SMALL_MEMBERS = 12

/** Filters as Fastify's own serializer does: by a compiled copy where the value fits, and otherwise by that serializer. */
export class FastifyStrategy implements Strategy {
  readonly outline: Outline
  readonly place: string
  readonly hidesNothing = false
  readonly hasIndependentMembers: boolean
  readonly hasIndependentRows: boolean
  readonly isSmallRecord: ((value: unknown) => boolean) | undefined
  readonly #serializer: FastifySerializer
  readonly #runtime: Runtime
  readonly #viewSettings: ViewSettings
  #filter: CompiledFilter | undefined

  constructor (serializer: FastifySerializer, place: string) {
    const shape = shapeOf(serializer.schema, serializer.shared)
    this.outline = new Outline(() => shape, 'fastify')
    this.place = place
    this.hasIndependentMembers = !shape.branches
    this.hasIndependentRows = !(allowsList(shape) && (shape.branches || shape.judgesWholeList))
    this.isSmallRecord = smallRecordTest(shape)
    this.#serializer = serializer
    this.#runtime = new Runtime(serializer.options)
    const { coerceTypes, useDefaults, removeAdditional } = Object(serializer.options.ajv)
    const predictsChoice = !(coerceTypes || useDefaults || removeAdditional)
    this.#viewSettings = { place, round: this.#runtime.round, predictsChoice }
  }

  whole (value: unknown, reading?: Reading): Visible {
    if (reading === 'json' && this.isSmallRecord?.(value) === true) return Visible.ofJson(this.#serializer.serialize(value))
    const copy = this.#compiled().copy?.(value)
    return copy === undefined ? Visible.ofJson(this.#serialize(value)) : this.#visible(copy)
  }

  rowFilter (): RowFilter {
    return rowFilterBySchema(this) ?? filterEachRow(this)
  }

  rowsOfArray (list: readonly unknown[]): Visible[] | undefined {
    return describesRow(this.outline.shape) ? Array.from(list, filterEachRow(this)) : undefined
  }

  memberRowFilter (key: string): ((row: unknown) => Visible | undefined) | undefined {
    if (!this.outline.shape.properties.has(key)) return undefined
    const copy = this.outline.member(key).keep('filter', () => this.#compiled().copyOfMember?.(key))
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
    const visible = Visible.ofCopy(copy, this.#runtime)
    return this.#runtime.hasViews ? Visible.ofJson(visible.json) : visible
  }

  /** Compiled for the first value that needs it. */
  #compiled (): CompiledFilter {
    return (this.#filter ??= compile(this.#serializer, this.#runtime))
  }

  #serialize (value: unknown): string {
    let json: string | undefined
    try {
      const { serialize, shape } = this.#compiled()
      return (json = serializeConverted(value, shape?.() ?? this.outline.shape, serialize, this.#viewSettings))
    } catch (error) {
      if (isOverflow(error)) refuseCycle()
      throw error
    } finally {
      refuseMisplacedList(value, json, this)
    }
  }
}

/** For a small record, copying costs more than it saves. The test recognises one that needs no conversion. */
function smallRecordTest ({ type, branches, open, properties }: Shape): ((value: unknown) => boolean) | undefined {
  const isPlain = (member: Shape): boolean =>
    isScalar(member) && member.type !== undefined && !member.branches && member.format?.startsWith('date') !== true
  if (type !== 'object' || branches || open || properties.size > MOST_SMALL_MEMBERS) return undefined
  if (![...properties.values()].every(isPlain)) return undefined
  const keys = [...properties.keys()]
  const types = [...properties.values()].map((member) => member.type)
  return (value) => {
    if (!isObject(value) || value.constructor !== Object || hasToJson(value) || isThenable(value)) return false
    // A member that the schema hides may be a stream, which must be closed.
    for (const key in value) if (!properties.has(key) && (isGetter(value, key) || isObject(value[key]))) return false
    if (isStream(value)) return false
    for (let index = 0; index < keys.length; index++) {
      const member = value[keys[index] as string]
      const type = types[index]
      const fits = type === 'integer' ? Number.isInteger(member) : typeof member as string === type
      if (!fits && member !== undefined && member !== null) return misfit(member) ?? false
    }
    return true
  }
}
