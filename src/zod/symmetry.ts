// `z.compile` runs a schema forward, and a response is encoded backward. This tells where the two are the same.
import type { $ZodType } from 'zod/v4/core'

/**
 * - `none`: they may differ, or a second try after a misfit would run the app's own code twice.
 * - `bytes`: they are the same, but the result may hold the handler's own objects, or hide a Map as `{}`.
 * - `copy`: the result is also plain data and Dates, which an encoder can take as it is.
 */
export type Symmetry = 'none' | 'bytes' | 'copy'

/** What is read of the definition of a schema or a check. */
interface Definition {
  readonly type?: string
  readonly check?: string
  readonly coerce?: boolean
  readonly checks?: readonly $ZodType[]
  readonly shape?: Record<string, $ZodType>
  readonly values?: readonly unknown[]
  readonly [part: string]: unknown
}

const SCALARS = new Set(['string', 'number', 'boolean', 'null', 'undefined', 'never', 'literal', 'enum', 'date', 'template_literal'])
const OPEN = new Set(['any', 'unknown'])
const PARTS = new Map([
  ['object', ['catchall']], ['array', ['element']], ['tuple', ['items', 'rest']], ['record', ['keyType', 'valueType']],
  ['union', ['options']], ['intersection', ['left', 'right']],
  ['optional', ['innerType']], ['nullable', ['innerType']], ['nonoptional', ['innerType']], ['readonly', ['innerType']]
])
/** The checks that only look at a value. */
const CHECKS = /^(?:less_than|greater_than|multiple_of|number_format|(?:min|max)_length|length_equals|string_format)$/

export function symmetryOf (root: $ZodType): Symmetry {
  let symmetry: Symmetry = 'copy'
  const schemas = new Set([root])
  for (const schema of schemas) {
    const definition = definitionOf(schema)
    const { type = '', shape, checks = [], values = [] } = definition
    const parts = PARTS.get(type)
    if (!(SCALARS.has(type) || OPEN.has(type) || parts !== undefined) || definition.coerce === true) return 'none'
    if (![definition, ...checks.map(definitionOf)].every(onlyLooks)) return 'none'

    const members = Object.values(shape ?? {})
    const inner = (parts ?? []).flatMap((name) => definition[name] ?? []) as $ZodType[]
    // Forward, it freezes its result, which must then be a copy.
    if (type === 'readonly' && !inner.every((part) => /^(?:object|array|tuple|string|number|boolean|enum)$/.test(definitionOf(part).type ?? ''))) return 'none'
    // A loose record lets through, unread, the keys that do not fit.
    const isOpen = OPEN.has(type) || definition.mode === 'loose' || values.some((value) => typeof value === 'bigint')
    if (isOpen || (type === 'object' && members.every((member) => member._zod.optin !== undefined))) symmetry = 'bytes'
    for (const part of [...members, ...inner]) schemas.add(part)
  }
  return symmetry
}

function definitionOf (schema: $ZodType): Definition {
  return schema._zod.def as unknown as Definition
}

/** A format with a function and no pattern is the app's own. */
function onlyLooks ({ check, fn, pattern, normalize }: Definition): boolean {
  return check === undefined || (CHECKS.test(check) && (fn === undefined || pattern !== undefined) && normalize !== true)
}
