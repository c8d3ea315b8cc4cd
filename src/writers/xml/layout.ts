import { FifoMap } from 'toad-cache'
import { UNKNOWN, type Shape, type XmlHints } from '../../schema/shape.js'
import { checkLayout } from './check-layout.js'
import type { Element, Field } from './element.js'
import { escapeName, escapeUnit } from './escape.js'
import { holdsText } from './mixed-content.js'
import { Namespaces, namespaceHints } from './namespaces.js'
import { distinctOptions } from './variants.js'

export const DEFAULT_ROOT = 'response'

const CACHED_KEYS = 512
const LONGEST_CACHED_KEY = 128
const NONE: readonly never[] = []

export interface LayoutOptions {
  root?: string
  item?: string
  /** The namespace of the root, over the schema's. */
  namespace?: string
  /** Gives every array an element of its own, with `item` members. */
  wrapArrays?: boolean
  nulls?: 'nil' | 'omit'
}

/** What a value takes from where it stands. */
interface Place {
  role: 'root' | 'property' | 'item' | 'tuple member'
  /** Its name, unless its schema has one. */
  name: string
  /** A name from the options, which wins over its schema's. */
  givenName?: string
  /** The namespace of an array that has no element to carry it. */
  inherited?: XmlHints
  /** Whether an earlier sibling is an attribute of the same name. */
  isNameTaken?: boolean
}

type Draft = { -readonly [Key in keyof Element]: Element[Key] }

/**
 * Every decision about a document, by the OpenAPI `xml` objects, as data that starts at `root`. All encoders write
 * from it, and so agree. A schema that cannot make well-formed XML throws.
 */
export class Layout {
  readonly root: Element
  readonly #options: LayoutOptions
  readonly #namespaces: Namespaces
  /** The place of an item whose array gives it no name. */
  readonly #nested: Place
  readonly #elements = new Map<Shape, Map<string, Draft>>()
  readonly #fields = new Map<Shape, Field[]>()
  readonly #undeclared = new FifoMap<Element>(CACHED_KEYS)
  #anyItem: Element | undefined

  constructor (shape: Shape, options: LayoutOptions) {
    this.#options = options
    this.#namespaces = new Namespaces(shape)
    this.#nested = { role: 'item', name: options.item ?? 'item' }
    this.root = this.#element(shape, { role: 'root', name: DEFAULT_ROOT, givenName: options.root })

    if (![...this.#elements.keys()].some(({ xml }) => xml.nodeType !== undefined || xml.attribute)) return
    checkLayout(this.root)
    for (const drafts of this.#elements.values()) {
      for (const draft of drafts.values()) draft.mixed = holdsText(draft)
    }
  }

  /** The element of a key that no schema lists. */
  undeclared (key: string): Element {
    let element = this.#undeclared.get(key)
    if (element === undefined) {
      element = this.#element(UNKNOWN, { role: 'property', name: escapeName(key) })
      if (key.length <= LONGEST_CACHED_KEY) this.#undeclared.set(key, element)
    }
    return element
  }

  /** An element is noted before its parts are made, since they may lead back to it. */
  #element (shape: Shape, place: Place): Element {
    if (shape === UNKNOWN) {
      if (place === this.#nested && this.#anyItem !== undefined) return this.#anyItem
      // Names here come from data, so they are not kept.
      const draft = this.#draft(shape, place)
      if (place === this.#nested) this.#anyItem = draft
      return this.#complete(draft, place)
    }
    const drafts = this.#elements.get(shape) ?? new Map<string, Draft>()
    const key = JSON.stringify(place)
    const known = drafts.get(key)
    if (known !== undefined) return known
    const draft = this.#draft(shape, place)
    this.#elements.set(shape, drafts.set(key, draft))
    return this.#complete(draft, place)
  }

  #draft (shape: Shape, place: Place): Draft {
    const isRoot = place.role === 'root'
    const isProperty = place.role === 'property'
    const { nodeType, holdsCdata, wrapped } = shape.xml
    const hints = isRoot
      ? { prefix: shape.xml.prefix, namespace: this.#options.namespace ?? shape.xml.namespace }
      : { ...place.inherited, ...namespaceHints(shape.xml) }
    const name = nameAt(shape, place)
    const qualified = this.#namespaces.qualifier(hints) + name
    const declarations = this.#namespaces.defaultDeclaration(hints) + (isRoot ? this.#namespaces.declarations : '')
    const open = `<${qualified}${declarations}`

    const scalar = scalarAt(shape.xml, place)
    const omitsNull = scalar !== 'element' || (isProperty && this.#options.nulls === 'omit')
    const wrapsByDefault = !isProperty || this.#options.wrapArrays === true
    const isWrapped = nodeType === undefined ? wrapped === true : nodeType === 'element'
    return {
      shape,
      name,
      open,
      start: `${open}>`,
      end: `</${qualified}>`,
      nil: omitsNull ? '' : `${open}${this.#namespaces.nil}/>`,
      scalar,
      cdata: nodeType === 'cdata' || holdsCdata === true,
      attribute: scalar === 'attribute' ? ` ${qualified.replace(/^x(?=mlns$)|(?<=:)x(?=mlns$)/, escapeUnit)}="` : '',
      wrapsObject: isRoot || nodeType !== 'none',
      fields: NONE,
      wrapsArray: isRoot || isWrapped || (wrapsByDefault && nodeType !== 'none'),
      tuple: NONE,
      item: undefined as never,
      mixed: false,
      variants: NONE
    }
  }

  #complete (draft: Draft, place: Place): Element {
    const { shape } = draft
    const items = this.#placeOfItems(draft, place)
    draft.item = this.#element(shape.items ?? shape.rest ?? UNKNOWN, items)
    if (shape === UNKNOWN) return draft
    const taken = new Set<string>()
    const inTuple: Place = { role: 'tuple member', name: items.givenName ?? items.name, inherited: items.inherited }
    draft.tuple = shape.tuple?.map((member) => this.#sibling(member, inTuple, taken)) ?? NONE
    draft.fields = this.#fieldsOf(shape)
    draft.variants = distinctOptions(shape).map((option) => this.#element(option, place))
    return draft
  }

  #placeOfItems ({ shape, wrapsArray }: Element, place: Place): Place {
    const { role, name, givenName, inherited } = place
    if (role === 'root') return { ...this.#nested, givenName: this.#options.item }
    // OpenAPI: the name of an array that is not wrapped has no effect.
    if (!wrapsArray) {
      return { role: 'item', name, givenName, inherited: { ...inherited, ...namespaceHints(shape.xml) } }
    }
    return role === 'property' && !this.#options.wrapArrays ? { role: 'item', name: nameAt(shape, place) } : this.#nested
  }

  #fieldsOf (shape: Shape): Field[] {
    let fields = this.#fields.get(shape)
    if (fields !== undefined) return fields
    this.#fields.set(shape, fields = [])
    const taken = new Set<string>()
    for (const [key, property] of shape.properties) {
      fields.push({ key, element: this.#sibling(property, { role: 'property', name: escapeName(key) }, taken) })
    }
    return fields
  }

  /** An element may repeat a name; an attribute may not. */
  #sibling (shape: Shape, place: Place, taken: Set<string>): Element {
    const element = this.#element(shape, place)
    if (element.scalar !== 'attribute') return element
    if (taken.has(element.attribute)) return this.#element(shape, { ...place, isNameTaken: true })
    taken.add(element.attribute)
    return element
  }
}

function nameAt ({ xml }: Shape, { givenName, name }: Place): string {
  return givenName ?? (typeof xml.name === 'string' && xml.name !== '' ? escapeName(xml.name) : name)
}

function scalarAt ({ nodeType, attribute }: XmlHints, { role, isNameTaken }: Place): Element['scalar'] {
  if (role === 'root' || nodeType === 'element') return 'element'
  if (nodeType !== undefined) return nodeType === 'attribute' ? 'attribute' : 'text'
  // The older `attribute: true` is a wish: where it cannot be met, the value is an element.
  return attribute === true && role !== 'item' && !isNameTaken ? 'attribute' : 'element'
}
