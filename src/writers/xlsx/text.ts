/* eslint-disable no-control-regex -- these are the characters that XML cannot hold */
import { escapeText, escapeUnit } from '../xml/escape.js'

const NOT_IN_XML = '\\0-\\x08\\x0B\\x0C\\x0E-\\x1F\\uFFFE\\uFFFF'
/** Also an underscore that would be read as the start of an escape, by itself or with the escape after it. */
const NEEDS_ESCAPE = new RegExp(`[${NOT_IN_XML}]|_(?=x[0-9A-Fa-f]{4}[_${NOT_IN_XML}])`, 'g')
/** LibreOffice also takes the `_x2_` of `logo_x2_dark` for a control character. This is the place after its underscore. */
const IN_SHORT_ESCAPE = new RegExp(`(?<=_)(?=x0?[01]?[0-9A-Fa-f][_${NOT_IN_XML}])`)
const NEEDS_CARE = /[\0-\x1F&<>\uD800-\uFFFF]|_x|^ | $/

/** Text as an ST_Xstring of ECMA-376, in which `_x0007_` stands for a character. It is not yet escaped for XML. */
export function xstring (text: string): string {
  return text.replace(NEEDS_ESCAPE, escapeUnit)
}

/** Whether text can stand in a `t` element as it is. */
export function isPlainText (text: string): boolean {
  return !NEEDS_CARE.test(text)
}

/** The content of an inline string. Readers look for escapes in each run alone, and then join the runs. */
export function textElements (text: string): string {
  if (!text.includes('_x') || !IN_SHORT_ESCAPE.test(text)) return textElement(text)
  return text.split(IN_SHORT_ESCAPE).map((run) => `<r>${textElement(run)}</r>`).join('')
}

function textElement (text: string): string {
  return `<t xml:space="preserve">${escapeText(xstring(text))}</t>`
}
