/* eslint-disable no-control-regex -- these are the characters that XML cannot hold */
import { escapeText, escapeUnit } from '../xml/escape.js'

const NOT_IN_XML = '\\0-\\x08\\x0B\\x0C\\x0E-\\x1F\\uFFFE\\uFFFF'
/** Also an underscore that would be read as the start of an escape, by itself or with the escape after it. */
const NEEDS_ESCAPE = new RegExp(`[${NOT_IN_XML}]|_(?=x[0-9A-Fa-f]{4}[_${NOT_IN_XML}])`, 'g')
const NEEDS_CARE = /[\0-\x1F&<>\uD800-\uFFFF]|_x|^ | $/

/** Text as an ST_Xstring of ECMA-376, in which `_x0007_` stands for a character. It is not yet escaped for XML. */
export function xstring (text: string): string {
  return text.replace(NEEDS_ESCAPE, escapeUnit)
}

/** Whether text can stand in a `t` element as it is. */
export function isPlainText (text: string): boolean {
  return !NEEDS_CARE.test(text)
}

export function textElement (text: string): string {
  return `<t xml:space="preserve">${escapeText(xstring(text))}</t>`
}
