// A serializer finds no members in a Map, a stream or a promise, and writes `{}`, by which the loss is noticed.
import type { Shape } from '../../schema/shape.js'

/** Whether a schema has, at any depth, an object for which it would write more than that, and not fail either. */
export function masksLoss (root: Shape): boolean {
  const shapes = new Set([root])
  for (const shape of shapes) {
    if (fillsItself(shape)) return true
    const { properties, tuple = [], items = [], rest = [], extras = [] } = shape
    for (const part of [...properties.values(), tuple, items, rest, extras].flat()) shapes.add(part)
  }
  return false
}

function fillsItself ({ properties, required, branches }: Shape): boolean {
  // A Map has a `size` of its own.
  const isFilled = (key: string): boolean => properties.get(key)?.hasDefault === true || key in Map.prototype
  return [...properties.keys()].some(isFilled) && (branches || [...required].every(isFilled))
}
