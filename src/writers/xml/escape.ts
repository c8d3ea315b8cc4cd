/* eslint-disable no-control-regex, no-misleading-character-class -- the classes are those of XML 1.0 §2.2 and §2.3 */

const NAME_START = 'A-Z_a-z\\xC0-\\xD6\\xD8-\\xF6\\xF8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u200C\\u200D\\u2070-\\u218F' +
  '\\u2C00-\\u2FEF\\u3001-\\uD7FF\\uF900-\\uFDCF\\uFDF0-\\uFFFD\\u{10000}-\\u{EFFFF}'
const NAME_REST = `${NAME_START}0-9.\\xB7\\u0300-\\u036F\\u203F\\u2040-`

/** A name without a colon. */
export const XML_NAME = new RegExp(`^[${NAME_START}][${NAME_REST}]*$`, 'u')

// An underscore that looks like the start of an escape is escaped too, which keeps the mapping reversible.
const NOT_IN_NAME = new RegExp(`^[^${NAME_START}]|[^${NAME_REST}]|_(?=x[0-9A-Fa-f]{4})|^_(?=x_$)`, 'gu')

const UNSAFE_IN_TEXT = /[\0-\x08\x0B-\x1F&<>\uD800-\uFFFF]/
const UNSAFE_IN_ATTRIBUTE = /[\0-\x1F"&<>\uD800-\uFFFF]/
const FORBIDDEN = /[\0-\x08\x0B\x0C\x0E-\x1F\uFFFE\uFFFF]/g

/** A key as an element name: each UTF-16 unit that a name cannot hold becomes `_xHHHH_`, and the empty key `_x_`. */
export function escapeName (key: string): string {
  return key === '' ? '_x_' : key.replace(NOT_IN_NAME, (found) => found.split('').map(escapeUnit).join(''))
}

export function escapeUnit (unit: string): string {
  return `_x${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`
}

export function escapeText (text: string): string {
  return UNSAFE_IN_TEXT.test(text) ? escape(text, false) : text
}

export function escapeAttribute (text: string): string {
  return UNSAFE_IN_ATTRIBUTE.test(text) ? escape(text, true) : text
}

/** A section cannot hold its own end, nor a CR that a parser will keep, so it pauses around those. */
export function cdataSection (text: string): string {
  const legal = text.toWellFormed().replace(FORBIDDEN, '\uFFFD')
  return `<![CDATA[${legal.replaceAll(']]>', ']]]]><![CDATA[>').replaceAll('\r', ']]>&#13;<![CDATA[')}]]>`
}

function escape (raw: string, inAttribute: boolean): string {
  const text = raw.toWellFormed()
  let escaped = ''
  let copied = 0
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index)
    const replacement = unit > 62 && unit < 0xFFFE ? undefined : replacementOf(unit, inAttribute)
    if (replacement === undefined) continue
    escaped += text.slice(copied, index) + replacement
    copied = index + 1
  }
  return escaped + text.slice(copied)
}

function replacementOf (unit: number, inAttribute: boolean): string | undefined {
  switch (unit) {
    case 38: return '&amp;'
    case 60: return '&lt;'
    case 62: return '&gt;'
    case 34: return inAttribute ? '&quot;' : undefined
    // A parser turns a literal CR into LF, and white space in an attribute into spaces.
    case 13: return '&#13;'
    case 10: return inAttribute ? '&#10;' : undefined
    case 9: return inAttribute ? '&#9;' : undefined
    default: return unit < 32 || unit >= 0xFFFE ? '\uFFFD' : undefined
  }
}

/** Whether JavaScript would write a number with an exponent, which `xs:decimal` and `xs:integer` forbid. */
export function hasExponent (number: number): boolean {
  const size = Math.abs(number)
  return size >= 1e21 || (size < 1e-6 && size > 0)
}
