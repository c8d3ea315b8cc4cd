// What the compiled filter does with a value that is not simply of its schema's type.
import { exactInteger } from '../../values/big-integers.js'
import { isoTime, isPlainDate, localDay } from '../../values/dates.js'
import { isThenable } from '../../values/kinds.js'
import { guardPromise } from '../../values/stray-promises.js'
import type { ScalarPlan } from '../plan/plan.js'
import { Runtime } from './runtime.js'

/** Gives the visible value, or undefined for a misfit. */
export type Fallback = (value: unknown) => unknown

const EMPTY = { string: '', integer: 0, number: 0, boolean: false }

/** The misfit may be a promise that a getter has just made, which nobody else will ever see. */
export function misfit (value: unknown): undefined {
  guardPromise(value)
}

export function dateFallback ({ format }: ScalarPlan): Fallback {
  return format === 'date' ? dayOf : timeOf
}

/** For a schema that has one type beside null. */
export function scalarFallback (plan: ScalarPlan, runtime: Runtime): Fallback {
  const { kind, casts, takesDates } = plan
  const ofDate = takesDates ? dateFallback(plan) : misfit
  return (value) => {
    if (value instanceof Date) return ofDate(value)
    if (isThenable(value) || !casts) return misfit(value)
    return value === null ? EMPTY[kind] : runtime.keep(cast(value, plan, runtime))
  }
}

function timeOf (value: unknown): string | undefined {
  return isPlainDate(value) ? isoTime(value) : misfit(value)
}

function dayOf (value: unknown): string | undefined {
  return isPlainDate(value) ? localDay(value) : misfit(value)
}

/** The usual ones of Fastify's own casts. */
function cast (value: unknown, { kind, format }: ScalarPlan, runtime: Runtime): unknown {
  const isNumber = typeof value === 'number' && Number.isFinite(value)
  switch (kind) {
    case 'boolean': return isNumber ? value !== 0 : undefined
    case 'integer': return typeof value === 'bigint' ? exactInteger(String(value)) : isNumber ? runtime.round(value) + 0 : undefined
    case 'number': return undefined
    default: return !isTimeFormat(format) && (isNumber || typeof value === 'bigint') ? String(value) : undefined
  }
}

function isTimeFormat (format: string | undefined): boolean {
  return format === 'date-time' || format === 'date' || format === 'time'
}
