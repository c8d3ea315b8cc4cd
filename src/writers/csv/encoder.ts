import { isObject } from '../../values/kinds.js'
import { stringify } from '../../values/json.js'
import { jsonValue } from '../../values/json-value.js'

export const LINE_END = '\r\n'

const LONGEST_NUMBER = 4096
export const FORMULA = /^[=+\-@\t\r]/
/** A signed number, with any marks between its digits that a locale puts there. It holds no name and no operator. */
const NUMERIC = /^[+-](?:\d+(?:[.,'\u2019 \u00A0\u202F]\d+)*[.,]?|[.,]\d+)(?:e[+-]?\d+)?$/i

export type CellEscaper = (text: string) => string

export interface Dialect {
  readonly delimiter: string
  readonly decimal: '.' | ','
  readonly escapeFormulas: boolean
  readonly escape: CellEscaper
}

/** Its `escape` quotes a cell as RFC 4180 asks, and guards one that a spreadsheet would run as a formula. */
export function dialectOf (options: Omit<Dialect, 'escape'>): Dialect {
  const { delimiter, escapeFormulas } = options
  const special = `["\\r\\n\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}]`
  const needsQuotes = new RegExp(special)
  const needsCare = escapeFormulas ? new RegExp(`${FORMULA.source}|${special}`) : needsQuotes
  function escape (text: string): string {
    if (!needsCare.test(text)) return text
    const guarded = escapeFormulas && FORMULA.test(text) && !isNumeric(text) ? `'${text}` : text
    return needsQuotes.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded
  }
  return { ...options, escape }
}

/** A pattern with a repeated group would overflow the stack on a very long cell. */
function isNumeric (text: string): boolean {
  return text.length <= LONGEST_NUMBER && NUMERIC.test(text)
}

/** A lone empty cell is quoted, because readers skip a blank line. */
function endLine (cells: string): string {
  return (cells === '' ? '""' : cells) + LINE_END
}

export function encodeRecord (cells: readonly unknown[], dialect: Dialect): string {
  let line = ''
  for (let index = 0; index < cells.length; index++) {
    if (index > 0) line += dialect.delimiter
    line += encodeCell(cells[index], dialect)
  }
  return endLine(line)
}

export function encodeCell (cell: unknown, { decimal, escape }: Dialect): string {
  const value = jsonValue(cell, '')
  if (typeof value === 'string') return escape(value)
  if (isObject(value)) return escape(stringify(value))
  return typeof value === 'number' && decimal !== '.' ? escape(String(value).replace('.', decimal)) : '' + (value ?? '')
}
