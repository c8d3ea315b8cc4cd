// Predicts, without Fastify's validator, which option of a union a value takes. Where unsure, it says so.
import type { Shape } from '../schema/shape.js'
import { isObject } from '../values/kinds.js'
import type { Members } from '../values/members.js'
import { guardPromise } from '../values/stray-promises.js'
import { hasToJson } from './values.js'

/** How many levels of a value are searched for a member of the wrong type. */
const LEVELS = 8

/** The shape of the only option that an object or a list can be valid under. Undefined if several may be. */
export function optionFor (shape: Shape, value: Members): Shape | undefined {
  if (shape.hasCondition) return undefined
  const options = shape.options()
  if (options.length === 0) return shape
  const [only, second] = options.filter((option) => mayBeValid(option, value, 0))
  return only !== undefined && second === undefined ? optionFor(only, value) : undefined
}

/** Whether an object or a list is certainly valid under no option, so that Fastify would refuse it as it is. */
export function fitsNoOption (shape: Shape, value: Members): boolean {
  const options = shape.hasCondition ? [] : shape.choice()?.options ?? []
  return options.length > 0 && !options.some((option) => mayBeValid(option, value, LEVELS))
}

/** Looks at types, constants and required keys. With `levels`, it also looks at the types of the members. */
function mayBeValid (shape: Shape, value: Members, levels: number): boolean {
  const options = shape.options()
  if (options.length > 0) return options.some((option) => mayBeValid(option, value, levels))
  const { types, nullable, properties, leading, items } = shape
  if (shape.values?.some(isObject) === false) return false
  if (types.has('string') && hasToJson(value)) return true
  if ((types.size > 0 || nullable) && !types.has(Array.isArray(value) ? 'array' : 'object')) return false
  if (shape.hasCondition) return true
  if (Array.isArray(value)) return levels === 0 || items === undefined || value.every((item) => mayFit(items, item, levels - 1))
  for (const [key, { values }] of properties) {
    const tag = values === undefined || values.some(isObject) ? undefined : guardPromise(value[key])
    if (tag !== undefined && values?.includes(tag) === false) return false
  }
  if (![...leading].every((key) => guardPromise(value[key]) !== undefined)) return false
  if (levels === 0) return true
  if (shape.refusesOtherKeys && Object.keys(value).some((key) => !properties.has(key))) return false
  return [...properties].every(([key, member]) => mayFit(member, guardPromise(value[key]), levels - 1))
}

function mayFit (shape: Shape, member: unknown, levels: number): boolean {
  if (member === undefined || shape.hasCondition) return true
  const options = shape.options()
  if (options.length > 0) return options.some((option) => mayFit(option, member, levels))
  if (isObject(member)) return mayBeValid(shape, member, levels)
  if (shape.values?.includes(member) === false) return false
  if (member === null) return !shape.refusesNull
  const { types, nullable } = shape
  return types.size === 0 ? !nullable : types.has(typeof member) || (Number.isInteger(member) && types.has('integer'))
}

/** Whether an option that names no type, such as a bare `enum`, may take this value as it is. */
export function hasUntypedOptionFor (shape: Shape, value: unknown): boolean {
  return shape.options().some((option) => option.options().length > 0
    ? hasUntypedOptionFor(option, value)
    : option.types.size === 0 && (option.values?.includes(value) ?? !option.nullable))
}
