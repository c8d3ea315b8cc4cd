// Fastify's serializer validates a value only to choose an option of a union. There its limits count.
import type { Schema } from '../../schema/references.js'

type Test = (value: never) => boolean

export const LIMITS = [
  'minLength', 'maxLength', 'pattern', 'format',
  'minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'
] as const

const DAY = '\\d{4}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)'

/** The usual spellings of the usual formats. What they do not match may still be valid. */
const CERTAIN_FORMATS = new Map([
  ['date-time', new RegExp(`^${DAY}T(?:[01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(?:\\.\\d{1,9})?Z$`)],
  ['date', new RegExp(`^${DAY}$`)],
  ['uuid', /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/]
])

/**
 * Whether a scalar is within a schema's limits. Plain cases are settled here, and every other by `validatorOf`,
 * which asks Fastify's own validator. Undefined for a schema with no limit.
 */
export function limitsOf (schema: Schema, type: string, validatorOf: (limits: Schema) => Test): Test | undefined {
  const entries = LIMITS.filter((keyword) => schema[keyword] !== undefined)
    .map((keyword) => [keyword, schema[keyword]] as const)
  if (entries.length === 0) return undefined
  const isValid = validatorOf({ type, ...Object.fromEntries(entries) })
  const tests = entries.map(([keyword, limit]) =>
    type === 'string' ? textTest(keyword, limit) : numberTest(keyword, Number(limit)))
  if (!tests.every((test) => test !== undefined)) return isValid
  const isCertain = tests.reduce((one, other) => (value: never) => one(value) && other(value))
  return (value) => isCertain(value) || isValid(value)
}

function textTest (keyword: string, limit: unknown): Test | undefined {
  // Lengths count code points, and each may take two units.
  if (keyword === 'minLength') return (text: string) => text.length >= 2 * Number(limit) - 1
  if (keyword === 'maxLength') return (text: string) => text.length <= Number(limit)
  const pattern = keyword === 'pattern'
    ? new RegExp(String(limit), 'u')
    : keyword === 'format' && CERTAIN_FORMATS.get(String(limit))
  return pattern ? (text: string) => pattern.test(text) : undefined
}

function numberTest (keyword: string, limit: number): Test | undefined {
  switch (keyword) {
    case 'minimum': return (number: number) => number >= limit
    case 'maximum': return (number: number) => number <= limit
    case 'exclusiveMinimum': return (number: number) => number > limit
    case 'exclusiveMaximum': return (number: number) => number < limit
    default: return undefined
  }
}
