import { isObject } from '../../values/kinds.js'
import { checkDepth, jsonValue } from '../json-value.js'
import { escapeAttribute, escapeText } from './escape.js'
import type { Element, Layout } from './layout.js'

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'

/** Writes any value as XML. It filters nothing: it takes what a route's serializer let through, or a value with no schema. */
export class XmlEncoder {
  readonly #layout: Layout
  readonly #indent: string

  constructor (layout: Layout, indent = '') {
    this.#layout = layout
    this.#indent = indent
  }

  encode (element: Element, value: unknown, depth = 0): string {
    return this.#element(element, jsonValue(value, ''), depth)
  }

  /** What goes before a tag at this depth. */
  lineAt (depth: number): string {
    return this.#indent === '' ? '' : `\n${this.#indent.repeat(depth)}`
  }

  #element (element: Element, value: unknown, depth: number): string {
    if (typeof value === 'string') return element.start + escapeText(value) + element.end
    if (value === null || value === undefined) return element.nil
    if (!isObject(value)) return element.start + value + element.end
    checkDepth(depth)
    if (!Array.isArray(value)) return this.#object(element, value, depth)
    return element.start + this.#close(this.#list(this.#layout.itemOf(element), value, depth + 1), element, depth)
  }

  #list (item: Element, values: unknown[], depth: number): string {
    const line = this.lineAt(depth)
    let xml = ''
    for (let index = 0; index < values.length; index++) xml += line + this.#element(item, jsonValue(values[index], index), depth)
    return xml
  }

  #object (element: Element, object: Record<string, unknown>, depth: number): string {
    const members = element.shape.properties.size === 0 ? undefined : this.#layout.membersOf(element.shape)
    const line = this.lineAt(depth + 1)
    let attributes = ''
    let children = ''
    for (const key of Object.keys(object)) {
      const value = jsonValue(object[key], key)
      if (value === undefined) continue
      const attribute = members?.attributes.get(key)
      if (attribute !== undefined && !isObject(value)) {
        if (value !== null) attributes += `${attribute}${escapeAttribute(String(value))}"`
        continue
      }
      const field = members?.fields.get(key) ?? this.#layout.undeclared(key)
      children += field.repeated !== undefined && Array.isArray(value)
        ? this.#list(field.repeated, value, depth + 1)
        : line + this.#element(field.element, value, depth + 1)
    }
    return (attributes === '' ? element.start : `${element.open}${attributes}>`) + this.#close(children, element, depth)
  }

  #close (children: string, element: Element, depth: number): string {
    return children === '' ? element.end : children + this.lineAt(depth) + element.end
  }
}
