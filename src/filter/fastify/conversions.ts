// The one table of what drivers and ORMs give, and Fastify's serializer would refuse or change. Values are known by what
// they do, so that no library is imported.
import { isUtf8 } from 'node:buffer'
import { isPlainObject } from '../../schema/json-schema.js'
import { exactInteger } from '../../values/big-integers.js'
import { DECIMAL, withoutExponent } from '../../values/decimals.js'
import { isBufferJson, isBytes, isObject, toBuffer } from '../../values/kinds.js'
import { applyToJson } from '../values.js'

/** What a schema asks for, apart from null. */
export interface Target {
  readonly kind: 'string' | 'integer' | 'number' | 'boolean'
  readonly format?: string | undefined
  readonly isBase64: boolean
}

/** Gives undefined for a value that it has no say on. `round` is how the serializer makes an integer of a fraction. */
type Conversion = (value: unknown, round: (number: number) => number) => string | number | bigint | boolean | undefined

const DAY = /^\d{4}-\d\d-\d\d$/
const TIME_OF_DAY = /^\d\d:\d\d:\d\d(?:\.\d+)?$/
/** Temporal adds the name of a zone in brackets. */
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?)?(?:\[.*\])?$/

export function conversionFor ({ kind, format, isBase64 }: Target): Conversion | undefined {
  if (kind === 'integer') return toInteger
  if (kind === 'number') return toNumber
  if (kind === 'boolean') return toBoolean
  if (format === 'time') return toTimeOfDay
  if (format === 'decimal') return toDecimal
  if (format === 'date-time') return toDateTime
  if (format === 'date') return toDay
  return isBase64 ? toBase64 : toText
}

/** A Buffer or its like, or MongoDB's wrapper around one. Its subtype 4 is a UUID, which has a text of its own. */
export function bytesOf (value: unknown): Buffer | undefined {
  if (!isObject(value)) return undefined
  if (value instanceof Uint8Array || value instanceof ArrayBuffer) return toBuffer(value)
  // Mongoose's documents give it so from their own `toJSON`.
  if (isBufferJson(value)) return Buffer.from(value.data)
  const isWrapped = value._bsontype === 'Binary' && value.sub_type !== 4 && value.buffer instanceof Uint8Array
  return isWrapped ? toBuffer(value.buffer as Uint8Array).subarray(0, Number(value.position)) : undefined
}

/** The digits of a numeric string, or of an object that stands for one, as those of decimal.js and Prisma do. */
function decimalOf (value: unknown): string | undefined {
  if (typeof value === 'string') return DECIMAL.test(value) ? value : undefined
  const isScalar = isObject(value) && typeof value.toString === 'function' && value.toString !== Object.prototype.toString &&
    !(Array.isArray(value) || value instanceof Date || isBytes(value))
  const text = isScalar ? '' + value : ''
  return DECIMAL.test(text) ? withoutExponent(text) : undefined
}

function toNumber (value: unknown): number | undefined {
  const number = Number(typeof value === 'bigint' ? value : decimalOf(value))
  const isKept = typeof value === 'bigint' ? Number.isSafeInteger(number) : Number.isFinite(number)
  return isKept ? number || 0 : undefined
}

/** A decimal object or a number may write itself with an exponent. A string is left as the driver wrote it. */
function toDecimal (value: unknown): string | undefined {
  if (typeof value === 'string') return undefined
  return Number.isFinite(value) ? withoutExponent(String(value)) : decimalOf(value) ?? toText(value)
}

function toInteger (value: unknown, round: (number: number) => number): number | bigint | undefined {
  if (typeof value === 'bigint') return exactInteger(String(value))
  const decimal = decimalOf(value) ?? 'NaN'
  const number = Number(decimal)
  if (!Number.isFinite(number)) return undefined
  if (Math.abs(number) <= Number.MAX_SAFE_INTEGER || /e/i.test(decimal)) return round(number) || 0
  const [whole = '', fraction = ''] = decimal.split('.')
  return exactInteger(String(BigInt(whole) + BigInt(round(Math.sign(number) * Number(`0.${fraction}`)))))
}

/** mysql2 gives a `BIT(1)` as a Buffer of one byte, and any Buffer would count as true. */
function toBoolean (value: unknown): boolean | undefined {
  const bytes = bytesOf(value)
  return bytes?.length === 1 ? bytes[0] !== 0 : undefined
}

function isoPartsOf (value: unknown): RegExpExecArray | undefined {
  const json = isObject(value) && !(value instanceof Date) ? applyToJson(value) : undefined
  return typeof json === 'string' ? ISO_TIME.exec(json) ?? undefined : undefined
}

function toDateTime (value: unknown): string | undefined {
  const [, day, time] = isoPartsOf(value) ?? []
  return time === undefined ? undefined : day + time
}

function toTimeOfDay (value: unknown): string | undefined {
  const json = isObject(value) ? applyToJson(value) : undefined
  return typeof json === 'string' && TIME_OF_DAY.test(json) ? json : undefined
}

function toDay (value: unknown): string | undefined {
  const [, day] = isoPartsOf(value) ?? []
  // The JSON of dayjs and Moment is in UTC, where it may be another day than the value's own.
  const own: unknown = day !== undefined && typeof Object(value).format === 'function' ? Object(value).format('YYYY-MM-DD') : undefined
  return typeof own === 'string' && DAY.test(own) ? own : day
}

function toBase64 (value: unknown): string | undefined {
  return (isBytes(value) ? toBuffer(value) : bytesOf(value))?.toString('base64')
}

/** Undefined also for bytes that are no text, which whoever knows the property's name refuses. */
function toText (value: unknown): string | undefined {
  const bytes = bytesOf(value)
  if (bytes !== undefined) return isUtf8(bytes) ? bytes.toString() : undefined
  // Fastify would write "[object Object]", as it does for pg's interval.
  if (!lacksText(value)) return undefined
  const text: unknown = typeof value.toISOString === 'function' ? value.toISOString() : !isPlainObject(value) && applyToJson(value)
  return typeof text === 'string' ? text : undefined
}

export function lacksText (value: unknown): value is Record<string, unknown> {
  return isObject(value) && value.toString === Object.prototype.toString
}
