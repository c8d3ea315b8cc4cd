import { randomUUID } from 'node:crypto'
import { isObject } from '../values/kinds.js'
import { checkDepth, plainData } from './json-value.js'

/** JSON shorter than this has too few brackets to be nested too deep. */
const SHALLOW_LENGTH = 1024

/** Whether `JSON.stringify`, or a serializer built on it, gave up on a cycle or on the depth. */
export function isOverflow (error: unknown): boolean {
  return error instanceof Error && /circular structure|call stack size/.test(error.message)
}

/** `JSON.stringify`, or a `serialize` that stands in for it, with exact BigInts and a coded error for a cycle. */
export function stringify (value: unknown, serialize: (value: unknown) => string | undefined = JSON.stringify): string {
  let json: string
  try {
    json = serialize(value) ?? 'null'
  } catch (error) {
    if (isOverflow(error)) checkDepth(Infinity)
    if (!(error instanceof TypeError && error.message.includes('serialize a BigInt'))) throw error
    return withBigInts(plainData(value), serialize)
  }
  if (json.length > SHALLOW_LENGTH && isObject(value)) checkNesting(value, 0)
  return json
}

function withBigInts (data: unknown, serialize: (value: unknown) => string | undefined): string {
  const mark = randomUUID()
  const marked: unknown = JSON.parse(JSON.stringify(data, (_key, member) => typeof member === 'bigint' ? mark + member : member))
  return (serialize(marked) as string).replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1')
}

function checkNesting (value: Record<string, unknown>, depth: number): void {
  checkDepth(depth)
  if (typeof value.toJSON === 'function') return
  for (const member of Array.isArray(value) ? value : Object.values(value)) {
    if (isObject(member)) checkNesting(member, depth + 1)
  }
}

/** `JSON.parse`, except that an integer whose digits a number would change becomes a BigInt. */
export function parse (json: string): unknown {
  if (!/(?:^|[:,[\s])-?\d{16}/.test(json)) return JSON.parse(json)
  const mark = randomUUID()
  let inString = false
  const marked = json.replace(/\\.|"|-?\d[\d.eE+-]*/g, (token) => {
    if (token === '"') inString = !inString
    return !inString && /^-?\d{16,}$/.test(token) && String(Number(token)) !== token ? `"${mark}${token}"` : token
  })
  return JSON.parse(marked, (_key, value) => typeof value === 'string' && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value)
}
