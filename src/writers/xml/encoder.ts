import { withoutExponent } from '../../values/decimals.js'
import { isObject } from '../../values/kinds.js'
import { checkDepth, jsonValue } from '../../values/json-value.js'
import type { Element } from './element.js'
import { cdataSection, escapeAttribute, escapeText, hasExponent } from './escape.js'
import type { Layout } from './layout.js'
import { pickVariant } from './variants.js'

/** Stands where the rows of a stream will go. No document can hold this character. */
const GAP = '\0'

const { propertyIsEnumerable } = Object.prototype

/** The element that is being filled. */
interface Parent {
  attributes: string
  /** What goes before each child's tag: nothing, or a line break and the indent. */
  readonly line: string
  /** Whether the end tag needs a line of its own. */
  isFilled: boolean
}

/** The empty list that a stream fills. Writing it notes how its rows are written. */
class Gap extends Array<never> {
  found: { element: Element, line: string, depth: number } | undefined
}

/** A document, cut open at one list. `open`, each `row` and `close` join to the text that an array would give. */
export interface OpenDocument {
  readonly open: string
  /** What a row is written as. */
  readonly element: Element
  row (value: unknown): string
  /** `isEmpty` says that there was no row. */
  close (isEmpty: boolean): string
}

/** Writes any value as XML. It filters nothing: it takes what a serializer let through, or a value with no schema. */
export class XmlEncoder {
  readonly #layout: Layout
  readonly #indent: string

  constructor (layout: Layout, indent = '') {
    this.#layout = layout
    this.#indent = indent
  }

  /** The text of a value as this element, which is the root for a whole document. */
  encode (element: Element, value: unknown): string {
    const line = this.#indent === '' ? '' : '\n'
    const xml = this.#node(element, jsonValue(value, ''), { attributes: '', line, isFilled: false }, 0)
    return line === '' ? xml : xml.slice(line.length)
  }

  /**
   * Cuts a document open for a stream. Without a key the document is the list. With one, `data` is the visible
   * root object, and its member `key` is an empty list. The list is no tuple, whose rows cannot be judged alone.
   */
  frame (data: unknown, key?: string): OpenDocument {
    const around = (list: unknown[]): string =>
      this.encode(this.#layout.root, key !== undefined && isObject(data) ? { ...data, [key]: list } : list)
    const gap = new Gap()
    const [open = '', afterRows = ''] = around(gap).split(GAP)
    const afterNone = around([]).slice(open.length)
    const { element, line, depth } = gap.found as NonNullable<Gap['found']>
    return {
      open,
      element,
      row: (value) => this.#node(element, jsonValue(value, ''), { attributes: '', line, isFilled: true }, depth),
      close: (isEmpty) => isEmpty ? afterNone : afterRows
    }
  }

  #node (element: Element, value: unknown, parent: Parent, depth: number): string {
    if (value === null || value === undefined) return element.nil === '' ? '' : onItsLine(element.nil, parent)
    if (element.variants.length > 0) element = pickVariant(element, value)
    if (!isObject(value)) return scalar(element, value, parent)

    checkDepth(depth)
    const isList = Array.isArray(value)
    const wraps = isList ? element.wrapsArray : element.wrapsObject
    const indents = parent.line !== '' && !element.mixed
    const own = wraps ? { attributes: '', line: indents ? parent.line + this.#indent : '', isFilled: false } : parent
    const content = isList ? this.#items(element, value, own, depth + 1) : this.#members(element, value, own, depth)
    if (!wraps) return content
    const start = own.attributes === '' ? element.start : `${element.open}${own.attributes}>`
    return onItsLine(start + content + (indents && own.isFilled ? parent.line + element.end : element.end), parent)
  }

  #items ({ tuple, item }: Element, values: unknown[], parent: Parent, depth: number): string {
    if (values.length === 0) {
      if (!(values instanceof Gap)) return ''
      values.found = { element: item, line: parent.line, depth }
      parent.isFilled = true
      return GAP
    }
    // Also where the items write nothing, so that a stream's end depends on their number alone.
    if (tuple.length === 0) parent.isFilled = true
    let xml = ''
    for (let index = 0; index < values.length; index++) {
      const element = index < tuple.length ? tuple[index] as Element : item
      xml += this.#node(element, jsonValue(values[index], index), parent, depth)
    }
    return xml
  }

  #members ({ fields, shape }: Element, object: Record<string, unknown>, parent: Parent, depth: number): string {
    const keys = Object.keys(object)
    let xml = ''
    let written = 0
    for (let index = 0; index < fields.length; index++) {
      const { key, element } = fields[index] as Element['fields'][number]
      if (keys[written] !== key && !propertyIsEnumerable.call(object, key)) continue
      written++
      xml += this.#member(element, jsonValue(object[key], key), parent, depth)
    }
    if (written === keys.length) return xml
    for (const key of keys) {
      if (written > 0 && shape.properties.has(key)) continue
      xml += this.#member(this.#layout.undeclared(key), jsonValue(object[key], key), parent, depth)
    }
    return xml
  }

  #member (element: Element, value: unknown, parent: Parent, depth: number): string {
    if (value === undefined) return ''
    // A list that only repeats its element is no level of the document.
    return this.#node(element, value, parent, !element.wrapsArray && Array.isArray(value) ? depth : depth + 1)
  }
}

function scalar (element: Element, given: unknown, parent: Parent): string {
  const value = typeof given === 'number' && hasExponent(given) ? withoutExponent(String(given)) : given
  if (element.scalar === 'attribute') {
    parent.attributes += `${element.attribute}${escapeAttribute(String(value))}"`
    return ''
  }
  const text = element.cdata ? cdataSection(String(value)) : typeof value === 'string' ? escapeText(value) : '' + value
  return element.scalar === 'text' ? text : onItsLine(element.start + text + element.end, parent)
}

function onItsLine (xml: string, parent: Parent): string {
  if (parent.line === '') return xml
  parent.isFilled = true
  return parent.line + xml
}
