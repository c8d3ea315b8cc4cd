import { replaceNumbers, StandIns } from './big-integers.js'
import { checkDepth } from './json-value.js'
import type { Members } from './members.js'

/** Spelled out, it lets V8 search in strides, which is eight times as fast as `\d{16}`. */
const SIXTEEN_DIGITS = new RegExp('\\d'.repeat(16))
const LONG_NUMBER = /(?:^|[:,[\s])-?\d{16}/

/** Whether `JSON.stringify`, or a serializer built on it, gave up on a cycle or on the depth. */
export function isOverflow (error: unknown): boolean {
  return error instanceof Error && /circular structure|call stack size/.test(error.message)
}

/** `JSON.stringify`, or a `serialize` that stands in for it, with exact BigInts and a coded error for a cycle. */
export function stringify (value: unknown, serialize: (value: unknown) => string | undefined = JSON.stringify): string {
  try {
    return serializeExactly(value, serialize)
  } catch (error) {
    if (isOverflow(error)) checkDepth(Infinity)
    throw error
  }
}

function serializeExactly (value: unknown, serialize: (value: unknown) => string | undefined): string {
  try {
    return serialize(value) ?? 'null'
  } catch (error) {
    if (!(error instanceof TypeError && error.message.includes('serialize a BigInt'))) throw error
    return withBigInts(value, serialize)
  }
}

/** Writes each BigInt as its digits, even where the app has given BigInt a `toJSON`. */
export function withBigInts (data: unknown, serialize: (value: unknown) => string | undefined = JSON.stringify): string {
  const standIns = new StandIns()
  const json = JSON.stringify(data, function (this: Members, key, member) {
    const given = typeof this[key] === 'bigint' ? this[key] : member
    return typeof given === 'bigint' || typeof given === 'number' ? standIns.of(given) : member
  })
  return standIns.restore(serialize === JSON.stringify ? json : serialize(JSON.parse(json)) as string)
}

/** `JSON.parse`, except that an integer whose digits a number would change becomes a BigInt. */
export function parse (json: string): unknown {
  if (!SIXTEEN_DIGITS.test(json) || !LONG_NUMBER.test(json)) return JSON.parse(json)
  const standIns = new StandIns()
  const replaced = replaceNumbers(json, (digits) => {
    const number = /^-?\d{16,}$/.test(digits) ? BigInt(digits) : Number(digits)
    return Math.abs(Number(number)) > Number.MAX_SAFE_INTEGER && number !== Infinity && number !== -Infinity ? String(standIns.of(number)) : digits
  })
  return JSON.parse(replaced, (_key, value) => typeof value === 'number' ? standIns.valueFor(value) : value)
}
