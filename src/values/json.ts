import { randomUUID } from 'node:crypto'
import { checkDepth, plainData } from './json-value.js'

/** A piece of a string, or a number. Strings are not matched whole, as a long one would overflow the stack. */
const TOKEN = /\\.|"|-?\d[\d.eE+-]*/g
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
    return serialize(value) ?? 'null'
  } catch (error) {
    if (isOverflow(error)) checkDepth(Infinity)
    if (!(error instanceof TypeError && error.message.includes('serialize a BigInt'))) throw error
    return withBigInts(plainData(value), serialize)
  }
}

function withBigInts (data: unknown, serialize: (value: unknown) => string | undefined): string {
  const mark = randomUUID()
  const marked: unknown = JSON.parse(JSON.stringify(data, (_key, member) => typeof member === 'bigint' ? mark + member : member))
  return (serialize(marked) as string).replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1')
}

/** `JSON.parse`, except that an integer whose digits a number would change becomes a BigInt. */
export function parse (json: string): unknown {
  if (!SIXTEEN_DIGITS.test(json) || !LONG_NUMBER.test(json)) return JSON.parse(json)
  const mark = randomUUID()
  const marked = replaceNumbers(json, (digits) =>
    /^-?\d{16,}$/.test(digits) && String(Number(digits)) !== digits ? `"${mark}${digits}"` : digits)
  return JSON.parse(marked, (_key, value) => typeof value === 'string' && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value)
}

export function replaceNumbers (json: string, replace: (digits: string) => string): string {
  let inString = false
  return json.replace(TOKEN, (token) => {
    if (token === '"') inString = !inString
    return inString || token === '"' ? token : replace(token)
  })
}
