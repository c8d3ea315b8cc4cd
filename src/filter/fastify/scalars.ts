// What the compiled filter does with a value that does not have its schema's type.
import { bytesOf, conversionFor } from './conversions.js'
import { isoTime, isPlainDate, localDay } from '../../values/dates.js'
import { isObject, isStream, isThenable } from '../../values/kinds.js'
import { guardPromise } from '../../values/stray-promises.js'
import type { ScalarPlan } from './plan/plan.js'
import { hasToJson } from '../values.js'
import { Runtime } from './runtime.js'

/** Gives the visible value, or undefined for a misfit. */
export type Fallback = (value: unknown) => unknown

const CAST_TYPES = ['string', 'number', 'bigint', 'boolean']
const EMPTY = { string: '', integer: 0, number: 0, boolean: false }

/** The misfit may be a promise that a getter has just made, which nobody else will ever see. */
export function misfit (value: unknown): undefined {
  guardPromise(value)
}

export const emptyObjectForNull: Fallback = (value) => value === null ? {} : misfit(value)
export const emptyListForNull: Fallback = (value) => value === null ? [] : misfit(value)

export function dateFallback ({ format }: ScalarPlan): Fallback {
  return format === 'date' ? dayOf : timeOf
}

/** For a schema that has one type beside null. `converts` is false where that could change which option of a union applies. */
export function scalarFallback (plan: ScalarPlan, runtime: Runtime, converts: boolean): Fallback {
  const { kind, casts, takesDates, accepts } = plan
  const ofDate = takesDates ? dateFallback(plan) : misfit
  const convert = converts ? conversionFor(plan) : undefined
  return (value) => {
    if (value instanceof Date) return ofDate(value)
    if (isThenable(value)) return misfit(value)
    const converted = convert?.(value, runtime.round)
    if (converted === undefined) return value === null && casts ? EMPTY[kind] : cast(value, plan, runtime)
    const fits = accepts?.((typeof converted === 'bigint' ? Number(converted) : converted) as never) ?? true
    return fits ? runtime.keep(converted) : undefined
  }
}

function timeOf (value: unknown): string | undefined {
  return isPlainDate(value) ? isoTime(value) : misfit(value)
}

function dayOf (value: unknown): string | undefined {
  return isPlainDate(value) ? localDay(value) : misfit(value)
}

/** Fastify's own casts of a primitive. Those that throw, or give null, are left to its serializer. */
function cast (value: unknown, { kind, format, casts }: ScalarPlan, runtime: Runtime): unknown {
  if (kind === 'string' && isTimeFormat(format)) return undefined
  if (isObject(value)) return kind === 'string' ? ownText(value) : undefined
  if (!casts || !CAST_TYPES.includes(typeof value)) return undefined
  if (kind === 'string') return String(value)
  if (kind === 'boolean') return Boolean(value)
  const number = kind === 'integer' ? runtime.round(Number(value)) : Number(value)
  return Number.isFinite(number) ? number + 0 : undefined
}

/** Under any spelling of a string, Fastify takes an object that has both methods, as an id or a decimal does. */
function ownText (value: unknown): string | undefined {
  const hasText = isObject(value) && hasToJson(value) && value.toString !== Object.prototype.toString &&
    !(value instanceof RegExp || isStream(value)) && bytesOf(value) === undefined
  const text: unknown = hasText ? (value as object).toString() : undefined
  return typeof text === 'string' ? text : undefined
}

function isTimeFormat (format: string | undefined): boolean {
  return format === 'date-time' || format === 'date' || format === 'time'
}
