// The general way for Fastify's own serializer. It gets a view of the value that converts or refuses each member as it
// is read, so that nothing is looked at, and no getter runs, that the serializer itself leaves alone.
import type { Serialize } from '../../fastify/internals.js'
import { allowsList, isAnything, isRecursive, isScalar, ruleFor, UNKNOWN, type Shape } from '../../schema/shape.js'
import { bigIntHasToJson, replaceNumbers, StandIns } from '../../values/big-integers.js'
import { bytesOf, conversionFor } from './conversions.js'
import { isRawJson } from '../../values/json-value.js'
import { isBytes, isObject } from '../../values/kinds.js'
import type { Members } from '../../values/members.js'
import { attempt } from '../strategy.js'
import { bytesForText } from '../refusals.js'
import { hasToJson, refuseCycle, refusePending, withoutCollection } from '../values.js'
import { hasUntypedOptionFor, optionFor } from '../union-option.js'

export interface ViewSettings {
  readonly place: string
  readonly round: (number: number) => number
}

/** One call of the serializer. */
interface Job extends ViewSettings {
  readonly root: unknown
  readonly standIns: StandIns
  /** Whether to convert also where that could make the serializer take another option of a union. */
  readonly isBold: boolean
  hasWithheld: boolean
  /** Whether it has left a long integer to the serializer, which rounds it. */
  hasWithheldDigits: boolean
}

/** Where a value stands. */
interface Position {
  readonly job: Job
  readonly shape: Shape
  /** Whether the shape is certainly the one that the serializer applies here. */
  readonly isSure: boolean
  readonly above: Holder | undefined
  readonly key: string | undefined
}

/** An object or a list on the way to a value. */
interface Holder extends Position {
  readonly original: Members
}

/** The shape of a value that `additionalProperties: true` or an empty schema lets through. */
const OPEN: Shape = { ...UNKNOWN }
const CASTING: readonly PropertyKey[] = ['toString', 'valueOf', Symbol.toPrimitive]

export function serializeConverted (root: unknown, shape: Shape, serialize: Serialize, settings: ViewSettings): string {
  const run = (job: Job): string => job.standIns.restore(serialize(viewOf(root, { job, shape, isSure: true, above: undefined, key: undefined })))
  const job: Job = { ...settings, root, standIns: new StandIns(), isBold: false, hasWithheld: false, hasWithheldDigits: false }
  let json: string
  try {
    json = run(job)
  } catch (error) {
    if (!job.hasWithheld) throw error
    return run({ ...job, isBold: true })
  }
  // The exact digits stand only if they have led the serializer to show just the same.
  const exact = job.hasWithheldDigits ? attempt(() => run({ ...job, isBold: true })) : undefined
  return exact !== undefined && withNearestFloats(exact) === withNearestFloats(json) ? exact : json
}

function withNearestFloats (json: string): string {
  return replaceNumbers(json, (digits) => String(Number(digits)))
}

function viewOf (value: unknown, position: Position): unknown {
  // A schema too large to describe is left to the serializer.
  if (position.shape === UNKNOWN) return value
  if (!isObject(value)) return viewOfScalar(value, position)
  refusePending(value, position.job.root, position.job.place)
  if (isScalar(position.shape) || isOpaque(value)) return viewOfScalar(value, position)

  const data = withoutCollection(value) as Members
  const shape = optionFor(position.shape, data)
  const holder = { ...position, shape: shape ?? position.shape, isSure: position.isSure && shape !== undefined, original: value }
  refuseShownCycle(holder)
  if (!Array.isArray(data) || (isAnything(holder.shape) && hasToJson(data))) return new Proxy(new View(data, holder), VIEW)
  if (!allowsList(holder.shape) && !isAnything(holder.shape)) return data
  const { tuple, items, rest } = holder.shape
  return Array.from(data, (item, index) => viewOf(item, within(holder, tuple?.[index] ?? items ?? rest ?? OPEN, undefined)))
}

function viewOfScalar (value: unknown, position: Position): unknown {
  const { job, shape } = position
  if (typeof value !== 'number' && typeof value !== 'bigint') return converted(value, position)
  const isOpen = isAnything(shape)
  if (!isOpen && !shape.types.has('integer') && !shape.types.has('number')) return value
  if (typeof value === 'number') return job.standIns.of(value)
  if (isOpen && bigIntHasToJson()) return value
  // Under `number`, Fastify rounds a BigInt.
  if (shape.type === 'number') return job.standIns.of(Number(value))
  return mayConvert(position) ? job.standIns.of(value) : value
}

function converted (value: unknown, position: Position): unknown {
  const { job, shape: { types, format, isBase64 } } = position
  const isWhole = types.has('integer') && typeof value === 'string' && /^-?\d+$/.test(value)
  const kind = (['string', 'boolean', 'number', 'integer'] as const).find((type) => types.has(type) && !(isWhole && type === 'number'))
  const convert = kind === undefined || types.has('object') ? undefined : conversionFor({ kind, format, isBase64 })
  if (convert === undefined || (typeof value === 'string' && hasUntypedOptionFor(position.shape, value))) return value
  if (kind === 'string' && bytesOf(value) !== undefined) {
    // Like a Buffer, this is valid under any string's limits. It refuses only if it is written.
    const toString = (): unknown => {
      const text = convert(value, job.round)
      if (text === undefined) throw bytesForText(job.place, pathOf(position))
      return text
    }
    return { toString, toJSON: toString }
  }
  const result = convert(value, job.round)
  if (result === undefined) return value
  if (!mayConvert(position)) {
    job.hasWithheldDigits ||= typeof result === 'bigint'
    return value
  }
  return typeof result === 'string' ? result : job.standIns.of(result)
}

/** The keys of a map may be users' data, so each is a star. */
function pathOf ({ above, key }: Position): string {
  return [above && pathOf(above), key].filter(Boolean).join('.')
}

function mayConvert ({ job, isSure }: Position): boolean {
  job.hasWithheld ||= !isSure
  return isSure || job.isBold
}

function within (above: Holder, shape: Shape, key: string | undefined, isSure = above.isSure): Position {
  return { job: above.job, shape, isSure, above, key }
}

/** Whether a value is known by its inner state, which no view can show. */
function isOpaque (value: object): boolean {
  return value instanceof Date || value instanceof RegExp || isBytes(value) || isRawJson(value) ||
    value instanceof String || value instanceof Number || value instanceof Boolean
}

/** Before the serializer has filled the memory with it. One repeat may be no cycle: the options of a union share a shape. */
function refuseShownCycle ({ original, shape, above }: Holder): void {
  if (!isRecursive(shape) && !isAnything(shape)) return
  let repeats = 0
  for (let holder = above; holder !== undefined; holder = holder.above) {
    if (holder.original === original && holder.shape === shape && ++repeats === 2) refuseCycle()
  }
}

class View {
  readonly data: Members
  readonly #holder: Holder

  constructor (data: Members, holder: Holder) {
    this.data = data
    this.#holder = holder
  }

  read (key: string | symbol): unknown {
    const { data } = this
    const holder = this.#holder
    const member = data[key as string]
    if (typeof member === 'function') {
      if (key === 'toJSON') return (...given: unknown[]) => this.#viewOfJson(member.apply(data, given))
      return CASTING.includes(key) && member !== Reflect.get(Object.prototype, key) ? member.bind(data) : member
    }
    if (typeof key !== 'string' || member === undefined) return member
    const { properties, open, extraRules } = holder.shape
    const listed = properties.get(key)
    if (listed !== undefined) return viewOf(member, within(holder, listed, key))
    if (open && extraRules === undefined) return viewOf(member, within(holder, OPEN, '*', false))
    const rule = ruleFor(holder.shape, key)
    if (rule !== undefined) return viewOf(member, within(holder, rule.shape ?? OPEN, '*'))
    return isAnything(holder.shape) ? viewOf(member, within(holder, OPEN, '*')) : member
  }

  #viewOfJson (json: unknown): unknown {
    const holder = this.#holder
    return json === this.data ? new Proxy(this, VIEW) : viewOf(json, { ...holder, above: holder, key: undefined })
  }
}

/** The target is not the data itself, of which a frozen one would forbid a converted member. */
const VIEW: ProxyHandler<View> = {
  get: (view, key) => view.read(key),
  has: ({ data }, key) => key in data,
  ownKeys: ({ data }) => Reflect.ownKeys(data),
  getPrototypeOf: ({ data }) => Object.getPrototypeOf(data),
  getOwnPropertyDescriptor: ({ data }, key) => Object.hasOwn(data, key)
    ? { configurable: true, writable: true, enumerable: Object.prototype.propertyIsEnumerable.call(data, key) }
    : undefined,
  // The app's options may have Fastify's validator change what it validates.
  set: ({ data }, key, value) => Reflect.set(data, key, value),
  deleteProperty: ({ data }, key) => Reflect.deleteProperty(data, key)
}
