import type { Shape } from '../schema/shape.js'
import { isObject } from '../values/kinds.js'
import type { Members } from '../values/members.js'
import { guardPromise } from '../values/stray-promises.js'
import { hasToJson } from './values.js'

/** The shape of the only option that an object or a list can be valid under. Undefined if several may be. */
export function optionFor (shape: Shape, value: Members): Shape | undefined {
  if (shape.hasCondition) return undefined
  const options = shape.options()
  if (options.length === 0) return shape
  const [only, second] = options.filter((option) => mayBeValid(option, value))
  return only !== undefined && second === undefined ? optionFor(only, value) : undefined
}

function mayBeValid (shape: Shape, value: Members): boolean {
  const options = shape.options()
  if (options.length > 0) return options.some((option) => mayBeValid(option, value))
  const { types, nullable, properties, leading } = shape
  if (types.has('string') && hasToJson(value)) return true
  if ((types.size > 0 || nullable) && !types.has(Array.isArray(value) ? 'array' : 'object')) return false
  if (Array.isArray(value) || shape.hasCondition) return true
  for (const [key, { values }] of properties) {
    const tag = values === undefined || values.some(isObject) ? undefined : guardPromise(value[key])
    if (tag !== undefined && values?.includes(tag) === false) return false
  }
  return [...leading].every((key) => guardPromise(value[key]) !== undefined)
}

/** Whether an option that names no type, such as a bare `enum`, may take this text as it is. */
export function hasUntypedOptionFor (shape: Shape, text: string): boolean {
  return shape.options().some((option) => option.options().length > 0
    ? hasUntypedOptionFor(option, text)
    : option.types.size === 0 && (option.values?.includes(text) ?? !option.nullable))
}
