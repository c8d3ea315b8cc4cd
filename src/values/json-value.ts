import { errors } from '../errors.js'
import { isoTime, isPlainDate } from './dates.js'
import { isObject } from './kinds.js'

const MAX_DEPTH = 512
const DATE_TO_JSON = Date.prototype.toJSON

export function checkDepth (depth: number): void {
  if (depth >= MAX_DEPTH) throw new errors.FST_RESPOND_TOO_DEEP(MAX_DEPTH)
}

/** One level of a value as JSON sees it, except that a BigInt stays. `undefined` means that JSON leaves it out. */
export function jsonValue (value: unknown, key: string | number): unknown {
  if (isObject(value)) {
    if (typeof value.toJSON === 'function') value = (isPlainDate(value) && value.toJSON === DATE_TO_JSON && isoTime(value)) || value.toJSON(String(key))
    if (value instanceof Number || value instanceof String || value instanceof Boolean) value = value.valueOf()
  }
  if (typeof value === 'number') return Number.isFinite(value) ? value || 0 : null
  return typeof value === 'function' || typeof value === 'symbol' ? undefined : value
}

/** Whether a value came from `JSON.rawJSON`, which Node has from 21. */
export function isRawJson (value: object): boolean {
  return 'rawJSON' in value && Object(JSON).isRawJSON?.(value) === true
}
