import { DECIMAL } from '../../values/decimals.js'
import { isObject } from '../../values/kinds.js'
import { stringify } from '../../values/json.js'
import { jsonValue } from '../../values/json-value.js'
import { FORMULA, guardStart, innerGuard, SEPARATORS } from './formulas.js'

export const LINE_END = '\r\n'

export type CellEscaper = (text: string) => string

interface DialectOptions {
  readonly delimiter: string
  readonly decimal: '.' | ','
  readonly escapeFormulas: boolean
}

export interface Dialect extends DialectOptions {
  /** Quotes a cell as RFC 4180 asks, and guards one that a spreadsheet would run as a formula. */
  readonly escape: CellEscaper
  readonly escapeJson: CellEscaper
  /** Whether quotes are all that a text needs, if it does not start like a formula. */
  readonly isJustQuoted: (text: string) => boolean
}

export function dialectOf (options: DialectOptions): Dialect {
  const { delimiter, escapeFormulas } = options
  const special = `"\\r\\n\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}`
  const needsQuotes = new RegExp(`[${special}]`)
  const needsCare = new RegExp(`${FORMULA.source}|[${special}${SEPARATORS}]`)
  const inner = innerGuard(delimiter)
  const quote: CellEscaper = (text) => needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text
  if (!escapeFormulas) return { ...options, escape: quote, escapeJson: quote, isJustQuoted: (text) => needsQuotes.test(text) }
  return {
    ...options,
    escape: (text) => needsCare.test(text) ? quote(guardStart(inner.text(text))) : text,
    escapeJson: (json) => quote(inner.json(json)),
    isJustQuoted: (text) => needsQuotes.test(text) && !inner.mayApply(text)
  }
}

/** A lone empty cell is quoted, because readers skip a blank line. */
function endLine (cells: string): string {
  return (cells === '' ? '""' : cells) + LINE_END
}

/** `decimals` says of each column whether its strings of digits are numbers. */
export function encodeRecord (cells: readonly unknown[], dialect: Dialect, decimals: readonly boolean[] = []): string {
  let line = ''
  for (let index = 0; index < cells.length; index++) {
    if (index > 0) line += dialect.delimiter
    line += encodeCell(cells[index], dialect, decimals[index])
  }
  return endLine(line)
}

export function encodeCell (cell: unknown, { decimal, escape, escapeJson }: Dialect, isDecimal = false): string {
  const value = jsonValue(cell, '')
  if (typeof value === 'string') return escape(isDecimal && DECIMAL.test(value) ? value.replace('.', decimal) : value)
  if (isObject(value)) return escapeJson(stringify(value))
  return typeof value === 'number' && decimal !== '.' ? escape(String(value).replace('.', decimal)) : '' + (value ?? '')
}
