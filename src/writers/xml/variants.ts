import { isDeepStrictEqual } from 'node:util'
import type { Shape } from '../../schema/shape.js'
import { jsonValue } from '../../values/json-value.js'
import { isObject } from '../../values/kinds.js'
import type { Element } from './element.js'

/** How many levels of a value are looked at to tell the options of a union apart. */
const LEVELS = 3

const distinct = new WeakMap<Shape, readonly Shape[]>()

/** The options of a union, if the merged shape would give any of them another's names, nodes or order. */
export function distinctOptions (shape: Shape): readonly Shape[] {
  let found = distinct.get(shape)
  if (found === undefined) {
    const options = shape.options().filter(({ types, nullable }) => types.size > 0 || !nullable)
    const differs = (option: Shape): boolean =>
      (options.length > 1 && !agrees(option, shape, new Map())) || distinctOptions(option).length > 0
    distinct.set(shape, found = options.some(differs) ? options : [])
  }
  return found
}

function agrees (option: Shape, merged: Shape | undefined, seen: Map<Shape, Set<Shape>>): boolean {
  if (merged === undefined || !isDeepStrictEqual(option.xml, merged.xml)) return false
  // Merged with the members of other options, a node could seem to clash with one that it never meets.
  if (seen.size > 0 && option.xml.nodeType !== undefined) return false
  const partners = seen.get(option) ?? new Set()
  if (partners.has(merged)) return true
  seen.set(option, partners.add(merged))

  const keys = [...option.properties.keys()]
  return isDeepStrictEqual(keys, [...merged.properties.keys()].filter((key) => option.properties.has(key))) &&
    [...option.properties].every(([key, property]) => agrees(property, merged.properties.get(key), seen)) &&
    (option.tuple ?? []).every((member, index) => agrees(member, merged.tuple?.[index], seen)) &&
    (option.items === undefined || agrees(option.items, merged.items, seen)) &&
    (option.rest === undefined || agrees(option.rest, merged.rest, seen))
}

/**
 * The variant that a filtered value is written as: the first that it fits. A wrong pick would cost names and
 * order but no data, since every element can write every value.
 */
export function pickVariant (element: Element, value: unknown): Element {
  while (element.variants.length > 0) {
    const { variants } = element
    element = variants.find(({ shape }) => fits(shape, value, LEVELS)) ??
      variants.find(({ shape }) => fits(shape, value, 1)) ??
      variants.find(({ shape }) => fits(shape, value, 0)) ??
      variants[0] as Element
  }
  return element
}

function fits (shape: Shape, given: unknown, levels: number): boolean {
  const value = jsonValue(given, '')
  const options = shape.options()
  if (options.length > 0) return options.some((option) => fits(option, value, levels))
  if (!allowsType(shape, value)) return false
  if (!isObject(value)) return shape.values?.includes(value) ?? true
  if (levels === 0) return true

  if (Array.isArray(value)) {
    return value.every((item, index) => {
      const itemShape = shape.tuple?.[index] ?? shape.items ?? shape.rest
      return itemShape === undefined || fits(itemShape, item, levels - 1)
    })
  }
  for (const key of shape.required) if (!Object.hasOwn(value, key) || value[key] === undefined) return false
  return Object.keys(value).every((key) => {
    if (value[key] === undefined) return true
    const property = shape.properties.get(key)
    return property === undefined ? shape.open : fits(property, value[key], levels - 1)
  })
}

function allowsType ({ types, nullable }: Shape, value: unknown): boolean {
  if (types.size === 0) return value === null || !nullable
  if (value === null) return nullable
  if (typeof value === 'bigint' || Number.isInteger(value)) return types.has('integer') || types.has('number')
  return types.has(Array.isArray(value) ? 'array' : typeof value)
}
