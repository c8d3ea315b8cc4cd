// Fastify's serializer validates a value only to choose an option of a union. There its limits count.
import { fullFormats } from 'ajv-formats/dist/formats.js'
import type { Schema } from '../../../schema/references.js'
import { SURE_DAY } from '../../../values/dates.js'

type Test = (value: never) => boolean

export const LIMITS = [
  'minLength', 'maxLength', 'pattern', 'format',
  'minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'
] as const

/** The usual spellings of the formats whose full test is slow. What they do not match may still be valid. */
const USUAL_SPELLINGS = new Map([
  ['date-time', new RegExp(`^${SURE_DAY}T(?:[01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(?:\\.\\d{1,9})?Z$`)],
  ['date', new RegExp(`^${SURE_DAY}$`)],
  ['uri', /^https?:\/\/[\w.-]+(?:\/[\w.~!$&'()*+,;=:@/?-]*)?$/]
])

/** Whether a scalar is within a schema's limits, as Fastify's validator judges. Undefined for a schema with none. */
export function limitsOf (schema: Schema, type: string): Test | undefined {
  const testOf = type === 'string' ? textTest : type === 'boolean' ? () => undefined : numberTest
  const tests = LIMITS.flatMap((keyword) => (schema[keyword] === undefined ? undefined : testOf(keyword, schema[keyword])) ?? [])
  return tests.length === 0 ? undefined : tests.reduce((one, other) => (value: never) => one(value) && other(value))
}

function textTest (keyword: string, limit: unknown): Test | undefined {
  const length = Number(limit)
  switch (keyword) {
    // Lengths count code points, and each may take two units.
    case 'minLength': return (text: string) => text.length >= 2 * length || [...text].length >= length
    case 'maxLength': return (text: string) => text.length <= length || (text.length <= 2 * length && [...text].length <= length)
    case 'pattern': return matches(new RegExp(String(limit), 'u'))
    case 'format': return formatTest(String(limit), 'string')
    default: return undefined
  }
}

function numberTest (keyword: string, given: unknown): Test | undefined {
  const limit = Number(given)
  switch (keyword) {
    case 'minimum': return (number: number) => number >= limit
    case 'maximum': return (number: number) => number <= limit
    case 'exclusiveMinimum': return (number: number) => number > limit
    case 'exclusiveMaximum': return (number: number) => number < limit
    case 'multipleOf': return (number: number) => Number.isSafeInteger(number / limit)
    case 'format': return formatTest(String(given), 'number')
    default: return undefined
  }
}

/** From the table that Fastify's validator uses, which ignores a format that it does not know. */
function formatTest (name: string, type: string): Test | undefined {
  const format: unknown = Object.hasOwn(fullFormats, name) ? fullFormats[name as keyof typeof fullFormats] : true
  const { type: its = 'string', validate = format } = Object(format)
  if (format === true || its !== type) return undefined
  const isValid: Test = validate instanceof RegExp ? matches(validate) : validate
  const usual = USUAL_SPELLINGS.get(name)
  return usual === undefined ? isValid : (text: never) => usual.test(text) || isValid(text)
}

function matches (pattern: RegExp): Test {
  return (text: string) => pattern.test(text)
}
