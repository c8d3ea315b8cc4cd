import type { Shape } from '../../schema/shape.js'
import type { Element } from './element.js'

/** Whether a string, number or boolean can stand under this shape. */
export function allowsScalar ({ types, properties, items, tuple }: Shape): boolean {
  if (types.size === 0) return properties.size === 0 && items === undefined && tuple === undefined
  return [...types].some((type) => type !== 'object' && type !== 'array')
}

/** Whether a member or an item may put text directly between the tags of this element. */
export function holdsText (element: Element): boolean {
  const children = new Set([...element.fields.map((field) => field.element), ...element.tuple, element.item])
  for (const child of children) {
    for (const variant of child.variants) children.add(variant)
    if (child.variants.length > 0) continue
    if (child.scalar === 'text' && allowsScalar(child.shape)) return true
    if (!child.wrapsObject) for (const field of child.fields) children.add(field.element)
    if (!child.wrapsArray && (child.shape.items ?? child.shape.tuple) !== undefined) {
      for (const item of [...child.tuple, child.item]) children.add(item)
    }
  }
  return false
}
