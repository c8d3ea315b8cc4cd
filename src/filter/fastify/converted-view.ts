// The general way: Fastify's serializer gets a view of the value, which converts or refuses each member as it is read.
// So nothing is looked at, and no getter runs, that the serializer itself leaves alone.
import type { Serialize } from '../../fastify/internals.js'
import { isPlainObject } from '../../schema/json-schema.js'
import { allowsList, isAnything, isRecursive, isScalar, ruleFor, UNKNOWN, type Shape } from '../../schema/shape.js'
import { bigIntHasToJson, replaceNumbers, StandIns } from '../../values/big-integers.js'
import { isRawJson } from '../../values/json-value.js'
import { isBytes, isObject } from '../../values/kinds.js'
import type { Members } from '../../values/members.js'
import { bytesForText, instanceForText, textForObject } from '../refusals.js'
import { attempt } from '../strategy.js'
import { fitsNoOption, hasUntypedOptionFor, optionFor } from '../union-option.js'
import { hasToJson, refuseCycle, refusePending, withoutCollection } from '../values.js'
import { bytesOf, conversionFor, lacksText } from './conversions.js'
import { needsNoView } from './needs-no-view.js'

export interface ViewSettings {
  readonly place: string
  readonly round: (number: number) => number
  /** False if the app's options let the validator change a value, so that its choice cannot be predicted. */
  readonly predictsChoice: boolean
}

/** One call of the serializer. */
interface Run extends ViewSettings {
  readonly root: unknown
  readonly standIns: StandIns
  /** Whether to convert even where that could change a choice. The result is then used only if it shows the same. */
  readonly convertsAll: boolean
  /** Whether a long integer was left unconverted, so that the serializer has rounded it. */
  hasRoundedDigits: boolean
}

/** Where a value stands. */
interface Position {
  readonly run: Run
  readonly shape: Shape
  readonly above: Holder | undefined
  readonly key: string | undefined
  /** The nearest holder whose `anyOf`, `oneOf` or `if` looks at this value, and whose choice is not yet known. */
  readonly chooser: Holder | undefined
  /** Whether the shape merges the branches of an unknown choice, so that only one of its types may apply. */
  readonly isMerged: boolean
}

/** An object or a list on the way to a value. */
interface Holder extends Position {
  readonly original: Members
  readonly data: Members
  readonly hasOpenChoice: boolean
  fitsNoOption?: boolean
}

/** The shape of a value that `additionalProperties: true` or an empty schema lets through. */
const OPEN: Shape = { ...UNKNOWN }
const CASTING: readonly PropertyKey[] = ['toString', 'valueOf', Symbol.toPrimitive]

export function serializeConverted (root: unknown, shape: Shape, serialize: Serialize, settings: ViewSettings): string {
  function serializeIn (run: Run): string {
    const position = { run, shape, above: undefined, key: undefined, chooser: undefined, isMerged: false }
    return run.standIns.restore(serialize(viewOf(root, position)))
  }
  const run: Run = { ...settings, root, standIns: new StandIns(), convertsAll: false, hasRoundedDigits: false }
  const json = serializeIn(run)
  const exact = run.hasRoundedDigits ? attempt(() => serializeIn({ ...run, convertsAll: true })) : undefined
  return exact !== undefined && withNearestFloats(exact) === withNearestFloats(json) ? exact : json
}

function withNearestFloats (json: string): string {
  return replaceNumbers(json, (digits) => String(Number(digits)))
}

function viewOf (value: unknown, position: Position): unknown {
  // A schema too large to describe is left to the serializer.
  if (position.shape === UNKNOWN) return value
  if (!isObject(value)) return viewOfScalar(value, position)
  if (!Array.isArray(value) && needsNoView(value, position.shape)) return value
  refusePending(value, position.run.root, position.run.place)
  if (isScalar(position.shape) || isOpaque(value)) return converted(value, position)

  const data = withoutCollection(value) as Members
  if (data !== value && !mayConvertCollection(value, position)) {
    const free = { ...position, chooser: undefined }
    return position.shape.types.has('string') ? value : convertedWhenWritten(() => viewOf(data, free))
  }
  const option = position.run.predictsChoice || !position.shape.branches ? optionFor(position.shape, data) : undefined
  const shape = option ?? position.shape
  const { run, above, key, chooser, isMerged } = position
  const holder = { run, shape, above, key, chooser, isMerged, original: value, data, hasOpenChoice: option === undefined }
  refuseShownCycle(holder)
  if (!Array.isArray(data) || (isAnything(shape) && hasToJson(data))) return new Proxy(new View(holder), VIEW)
  if (!allowsList(shape) && !isAnything(shape)) return data
  const { tuple, items, rest } = shape
  return Array.from(data, (item, index) => viewOf(item, within(holder, tuple?.[index] ?? items ?? rest ?? OPEN, undefined)))
}

function viewOfScalar (value: unknown, position: Position): unknown {
  const { run, shape } = position
  if (typeof value !== 'number' && typeof value !== 'bigint') return converted(value, position)
  const isOpen = isAnything(shape)
  if (!isOpen && !shape.types.has('integer') && !shape.types.has('number')) return converted(value, position)
  if (typeof value === 'number') return run.standIns.of(value)
  if (isOpen && bigIntHasToJson()) return value
  if (!mayConvert(position)) return isOpen ? convertedWhenWritten(() => run.standIns.of(value)) : value
  // Under `number`, Fastify rounds a BigInt.
  return run.standIns.of(shape.type === 'number' ? Number(value) : value)
}

function converted (value: unknown, position: Position): unknown {
  const { run, shape } = position
  const { types, format, isBase64 } = shape
  const isWhole = types.has('integer') && typeof value === 'string' && /^-?\d+$/.test(value)
  const kind = (['string', 'boolean', 'number', 'integer'] as const).find((type) => types.has(type) && !(isWhole && type === 'number'))
  const convert = kind === undefined || types.has('object') ? undefined : conversionFor({ kind, format, isBase64 })
  if (convert === undefined) return unlessGarbled(value, position)
  if (kind === 'string' && bytesOf(value) !== undefined) {
    const toString = (): unknown => {
      const text = convert(value, run.round)
      if (text === undefined) throw bytesForText(run.place, pathOf(position))
      return text
    }
    // To the validator, an object is a string exactly if it has `toJSON`. The bytes are refused only if they are written.
    return hasToJson(value as object) || mayConvert(position) ? { toString, toJSON: toString } : { toString }
  }
  const result = convert(value, run.round)
  if (result === undefined) return unlessGarbled(value, position)
  if (hasUntypedOptionFor(shape, value)) return value
  if (mayConvert(position)) return typeof result === 'number' || typeof result === 'bigint' ? run.standIns.of(result) : result
  run.hasRoundedDigits ||= typeof result === 'bigint'
  return value
}

/** Refuses the two values that Fastify would silently turn into nonsense. */
function unlessGarbled (value: unknown, position: Position): unknown {
  const { run, shape, above, chooser } = position
  if (above === undefined || chooser !== undefined || shape.branches || shape.values !== undefined) return value
  // An open object would get one member for each character, and a closed one would lose the JSON.
  if (shape.type === 'object' && typeof value === 'string' && (shape.open ? value !== '' : value.startsWith('{"'))) {
    throw textForObject(run.place, pathOf(position))
  }
  // For a plain object, Fastify's "[object Object]" is well known, and stays.
  if (shape.type === 'string' && !shape.open && lacksText(value) && !isPlainObject(value)) {
    throw instanceForText(run.place, pathOf(position), Object(value).constructor?.name)
  }
  return value
}

/** A conversion must not change a choice. It cannot where Fastify would have found no valid option at all. */
function mayConvert ({ run, shape, chooser, isMerged }: Position): boolean {
  if (run.convertsAll) return true
  if (isMerged && chooser === undefined && (shape.types.size > 1 || shape.open) && !shape.branches) return false
  for (let holder = chooser; holder !== undefined; holder = holder.chooser) {
    if (!(holder.fitsNoOption ??= run.predictsChoice && fitsNoOption(holder.shape, holder.data))) return false
  }
  return true
}

/** A Map's entries could also change the choice of the union that the Map itself stands under. */
function mayConvertCollection (collection: Members, position: Position): boolean {
  const { run, shape } = position
  const isChosenAsItIs = collection instanceof Map && shape.branches && !(run.predictsChoice && fitsNoOption(shape, collection))
  return !isChosenAsItIs && mayConvert({ ...position, isMerged: false })
}

/** The validator sees an empty object, as it does for a Set or a Map. Only the serializer calls `toJSON`. */
function convertedWhenWritten (convert: () => unknown): object {
  return Object.defineProperty({}, 'toJSON', { value: convert })
}

/** `name` is the member's key, or undefined for an item of a list. `label` is that key in messages. */
function within (above: Holder, shape: Shape, name: string | undefined, label = name): Position {
  const { run, hasOpenChoice } = above
  const testedKeys = hasOpenChoice ? above.shape.choice()?.testedKeys : undefined
  const isTested = hasOpenChoice && (testedKeys === undefined || (name !== undefined && testedKeys.has(name)))
  return { run, shape, above, key: label, chooser: isTested ? above : above.chooser, isMerged: above.isMerged || hasOpenChoice }
}

function pathOf ({ above, key }: Position): string {
  return [above && pathOf(above), key].filter(Boolean).join('.')
}

/** Whether a value is known by its inner state, which no view can show. */
function isOpaque (value: object): boolean {
  return value instanceof Date || value instanceof RegExp || isBytes(value) || isRawJson(value) ||
    value instanceof String || value instanceof Number || value instanceof Boolean
}

/** One repeat may be no cycle, because the options of a union share a shape. */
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

  constructor (holder: Holder) {
    this.data = holder.data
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
    const listed = holder.shape.properties.get(key)
    if (listed !== undefined) return viewOf(member, within(holder, listed, key))
    const unlisted = shapeOfUnlisted(holder.shape, key, member)
    // The keys of a map may be users' data, so messages show a star.
    return unlisted === undefined ? member : viewOf(member, within(holder, unlisted, key, '*'))
  }

  #viewOfJson (json: unknown): unknown {
    const holder = this.#holder
    return json === this.data ? new Proxy(this, VIEW) : viewOf(json, { ...holder, above: holder, key: undefined })
  }
}

/** Undefined for a member that goes to the serializer as it is. */
function shapeOfUnlisted (shape: Shape, key: string, member: unknown): Shape | undefined {
  const rule = ruleFor(shape, key)
  if (rule !== undefined) return rule.shape ?? OPEN
  if (isAnything(shape)) return OPEN
  // Several schemas describe the other members. If one of them writes a BigInt as a string, it must get the real one.
  const mayBeText = typeof member === 'bigint' && shape.extras?.types.has('string') === true
  return shape.open && shape.extraRules === undefined && !mayBeText ? OPEN : undefined
}

/** The target is not the data itself, because a Proxy cannot show a converted member of a frozen object. */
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
