import { errors } from '../../errors.js'
import type { Element } from './element.js'
import { allowsScalar } from './mixed-content.js'

const SCALAR_NODES: unknown[] = ['attribute', 'text', 'cdata']
const NODE_TYPES: unknown[] = ['element', ...SCALAR_NODES, 'none']
const GIVE_AN_ELEMENT = "Give it an element of its own, with nodeType 'element'."

/** Throws, with the place in the data, when the `xml` objects of a schema ask for what XML cannot hold. */
export function checkLayout (root: Element): void {
  const paths = pathsFrom(root)
  const known = new Map<Element, ReadonlySet<string>>()
  const pending = new Set<Element>()
  const recursive = new Set<Element>()

  function refuse (element: Element, fault: string): never {
    const path = paths.get(element)
    throw new errors.FST_RESPOND_XML_SCHEMA(path ? `"${path}"` : 'the root', fault)
  }

  /** The attributes that a value adds to the start tag of its parent. */
  function lentBy (element: Element): ReadonlySet<string> {
    if (pending.has(element)) recursive.add(element)
    const earlier = pending.has(element) ? new Set<string>() : known.get(element)
    if (earlier !== undefined) return earlier

    pending.add(element)
    const names = new Set(element.variants.length > 0
      ? element.variants.flatMap((variant) => [...lentBy(variant)])
      : [
          ...element.scalar === 'attribute' ? [element.attribute] : [],
          ...element.wrapsObject ? [] : ofObject(element),
          ...element.wrapsArray ? [] : ofArray(element)
        ])
    pending.delete(element)
    if (recursive.has(element) && names.size > 0) {
      refuse(element, `holds itself, so ${attributeIn(names)} would repeat in one tag. ${GIVE_AN_ELEMENT}`)
    }
    known.set(element, names)
    return names
  }

  function ofObject ({ fields }: Element): Set<string> {
    return ofSiblings(fields.map((field) => field.element))
  }

  function ofArray ({ item, tuple }: Element): Set<string> {
    const repeated = lentBy(item)
    if (repeated.size > 0) refuse(item, `would repeat ${attributeIn(repeated)} for each item. ${GIVE_AN_ELEMENT}`)
    return ofSiblings(tuple)
  }

  function ofSiblings (siblings: readonly Element[]): Set<string> {
    const names = new Set<string>()
    for (const sibling of siblings) {
      for (const name of lentBy(sibling)) {
        if (names.has(name)) refuse(sibling, `repeats ${attributeIn([name])} in one tag. Give it another xml.name.`)
        names.add(name)
      }
    }
    return names
  }

  for (const [element, path] of paths) {
    if (element.variants.length > 0) continue
    const fault = faultOfNodeType(element, path === '')
    if (fault !== undefined) refuse(element, fault)
    ofObject(element)
    ofArray(element)
  }
}

function faultOfNodeType ({ shape }: Element, isRoot: boolean): string | undefined {
  const { nodeType } = shape.xml
  if (nodeType === undefined) return undefined
  if (!NODE_TYPES.includes(nodeType)) {
    return `has the unknown nodeType ${JSON.stringify(nodeType)}. Use one of: ${NODE_TYPES.join(', ')}.`
  }
  if (SCALAR_NODES.includes(nodeType) && !allowsScalar(shape)) {
    return `is an object or an array, but nodeType '${nodeType}' takes a string, number or boolean. ` +
      'Move the nodeType to one of its properties.'
  }
  const lacksElement = isRoot && nodeType === 'attribute'
  return lacksElement ? 'is an attribute of no element. Make it a property of an object.' : undefined
}

/** Each element that can be written, with the shortest way to its value, such as `lines[].price`. */
function pathsFrom (root: Element): Map<Element, string> {
  const paths = new Map([[root, '']])
  const add = (element: Element, path: string): unknown => paths.has(element) || paths.set(element, path)
  for (const [{ variants, fields, tuple, item }, path] of paths) {
    for (const variant of variants) add(variant, path)
    if (variants.length > 0) continue
    for (const { key, element } of fields) add(element, path === '' ? key || '""' : `${path}.${key}`)
    tuple.forEach((member, index) => add(member, `${path}[${index}]`))
    add(item, `${path}[]`)
  }
  return paths
}

function attributeIn ([first = '']: Iterable<string>): string {
  return `the attribute "${first.slice(1, -2)}"`
}
