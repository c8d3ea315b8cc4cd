import { FifoMap } from 'toad-cache'
import { UNKNOWN, type Shape, type XmlHints } from '../../schema/shape.js'
import { escapeName, escapeUnit } from './escape.js'
import { Namespaces } from './namespaces.js'

const CACHED_KEYS = 512
const LONGEST_CACHED_KEY = 128

export interface LayoutOptions {
  root?: string
  item?: string
  /** The namespace of the root, over the schema's. */
  namespace?: string
  /** Gives every array an element of its own, with `item` members. */
  wrapArrays?: boolean
}

/** The tags that a value goes between. */
export interface Element {
  readonly shape: Shape
  /** The start tag without its `>`, for attributes to follow. */
  readonly open: string
  readonly start: string
  readonly end: string
  readonly nil: string
  /** The name of its members when the value is an array, if the schema or the options give one. */
  readonly itemName: string | undefined
  item: Element | undefined
}

/** How a property is written. */
export interface Field {
  readonly element: Element
  /** The element that an array repeats, unless it is wrapped in `element`. */
  readonly repeated: Element | undefined
}

export interface Members {
  readonly fields: Map<string, Field>
  /** From key to ` name="`. Null is left out, and an object or array is written as a field after all. */
  readonly attributes: Map<string, string>
}

/** Every name and tag of a document, by the OpenAPI `xml` objects. Both encoders write from it, and so agree. */
export class Layout {
  readonly root: Element
  readonly #options: LayoutOptions
  readonly #namespaces: Namespaces
  readonly #members = new Map<Shape, Members>()
  readonly #undeclared = new FifoMap<Field>(CACHED_KEYS)

  constructor (shape: Shape, options: LayoutOptions) {
    this.#options = options
    this.#namespaces = new Namespaces(shape)
    const hints = { ...shape.xml, attribute: false, namespace: options.namespace ?? shape.xml.namespace }
    this.root = this.#element(options.root ?? nameOf(shape) ?? 'response', hints, shape, options.item ?? nameOf(shape.items), this.#namespaces.declarations)
  }

  itemOf (element: Element): Element {
    const items = element.shape.items ?? UNKNOWN
    return (element.item ??= this.#element(element.itemName ?? this.#options.item ?? 'item', items.xml, items, nameOf(items.items)))
  }

  membersOf (shape: Shape): Members {
    let members = this.#members.get(shape)
    if (members !== undefined) return members
    members = { fields: new Map(), attributes: new Map() }
    const taken = new Set<string>()
    for (const [key, property] of shape.properties) {
      members.fields.set(key, this.#field(key, property))
      if (property.xml.attribute !== true) continue
      const name = this.#namespaces.qualifier(property.xml) + (nameOf(property) ?? escapeName(key)).replace(/^x(?=mlns$)/, escapeUnit)
      // An element may repeat a name; an attribute may not.
      if (!taken.has(name)) members.attributes.set(key, ` ${name}="`)
      taken.add(name)
    }
    this.#members.set(shape, members)
    return members
  }

  /** The field of a key that no schema lists. */
  undeclared (key: string): Field {
    let field = this.#undeclared.get(key)
    if (field === undefined) {
      field = this.#field(key, UNKNOWN)
      if (key.length <= LONGEST_CACHED_KEY) this.#undeclared.set(key, field)
    }
    return field
  }

  #field (key: string, shape: Shape): Field {
    const keyName = escapeName(key)
    const name = nameOf(shape) ?? keyName
    const items = shape.items ?? UNKNOWN
    const element = this.#element(name, shape.xml, shape, this.#options.wrapArrays ? undefined : nameOf(items) ?? name)
    if (shape.xml.wrapped === true || this.#options.wrapArrays) return { element, repeated: undefined }
    // OpenAPI: the name of an array that is not wrapped has no effect.
    return { element, repeated: this.#element(nameOf(items) ?? keyName, { ...shape.xml, ...items.xml }, items, nameOf(items.items)) }
  }

  #element (name: string, hints: XmlHints, shape: Shape, itemName: string | undefined, declarations = ''): Element {
    const qualified = this.#namespaces.qualifier(hints) + name
    const open = `<${qualified}${this.#namespaces.defaultDeclaration(hints)}${declarations}`
    return { shape, open, start: `${open}>`, end: `</${qualified}>`, nil: `${open}${this.#namespaces.nil}/>`, itemName, item: undefined }
  }
}

function nameOf (shape: Shape | undefined): string | undefined {
  return typeof shape?.xml.name === 'string' && shape.xml.name !== '' ? escapeName(shape.xml.name) : undefined
}
