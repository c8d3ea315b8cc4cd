import type { Shape, XmlHints } from '../../schema/shape.js'
import { escapeAttribute, XML_NAME } from './escape.js'
import { distinctOptions } from './variants.js'

const XSI = 'http://www.w3.org/2001/XMLSchema-instance'
const XML = 'http://www.w3.org/XML/1998/namespace'
const XMLNS = 'http://www.w3.org/2000/xmlns/'

/** The prefixes of one document. The root declares them all, each for one namespace, so that none can clash. */
export class Namespaces {
  readonly #prefixes = new Map<string, string>([[XML, 'xml']])

  constructor (root: Shape) {
    const shapes = new Set([root])
    for (const shape of shapes) {
      const hints = namespaceHints(shape.xml)
      if (hints.prefix || hints.attribute) this.#bind(hints)
      const { properties, items, tuple = [], rest } = shape
      for (const part of [...properties.values(), items, ...tuple, rest, ...distinctOptions(shape)]) {
        if (part !== undefined) shapes.add(part)
      }
    }
  }

  get declarations (): string {
    return [...this.#prefixes].slice(1).map(([namespace, prefix]) => ` xmlns:${prefix}="${escapeAttribute(namespace)}"`).join('')
  }

  /** The attributes that mark an element as null. They declare their own prefix, since a stream's root has long gone. */
  get nil (): string {
    return `${this.#prefixes.get(XSI) === 'xsi' ? '' : ` xmlns:xsi="${XSI}"`} xsi:nil="true"`
  }

  /** `prefix:` for a name, or nothing. A prefix that no part of the schema binds to a namespace is dropped. */
  qualifier (hints: XmlHints): string {
    if (!hints.prefix && !hints.attribute) return ''
    const prefix = hints.namespace ? this.#prefixes.get(hints.namespace) : [...this.#prefixes.values()].find((each) => each === hints.prefix)
    return prefix === undefined ? '' : `${prefix}:`
  }

  /** The declaration that an element with a namespace and no prefix carries. */
  defaultDeclaration (hints: XmlHints): string {
    return isDeclarable(hints.namespace) && this.qualifier(hints) === '' ? ` xmlns="${escapeAttribute(hints.namespace)}"` : ''
  }

  #bind ({ namespace, prefix }: XmlHints): void {
    if (!isDeclarable(namespace) || this.#prefixes.has(namespace)) return
    const taken = new Set([...this.#prefixes.values(), 'xmlns', namespace === XSI ? '' : 'xsi'])
    let chosen = typeof prefix === 'string' && XML_NAME.test(prefix) ? prefix : 'ns1'
    for (let number = 1; taken.has(chosen); number++) chosen = `ns${number}`
    this.#prefixes.set(namespace, chosen)
  }
}

/** What an `xml` object says of its namespace. An attribute can be in one only by a prefix. */
export function namespaceHints ({ namespace, prefix, attribute, nodeType }: XmlHints): XmlHints {
  const isAttribute = nodeType === undefined ? attribute : nodeType === 'attribute' || undefined
  const hints: XmlHints = {}
  if (namespace !== undefined) hints.namespace = namespace
  if (prefix !== undefined) hints.prefix = prefix
  if (isAttribute !== undefined) hints.attribute = isAttribute
  return hints
}

/** A URI, and not one of the two that XML keeps for itself. */
function isDeclarable (namespace: unknown): namespace is string {
  return typeof namespace === 'string' && /^[^\s\p{Cc}\p{Cs}\uFFFE\uFFFF]+$/u.test(namespace) && namespace !== XML && namespace !== XMLNS
}
