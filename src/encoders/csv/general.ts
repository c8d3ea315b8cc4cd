import { isObject } from '../../values/kinds.js'
import { stringify } from '../json.js'
import { jsonValue } from '../json-value.js'

export const LINE_END = '\r\n'

const FORMULA = /^[=+\-@\t\r]/
const NUMERIC = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i

export type CellEscaper = (text: string) => string

/** Quotes a cell as RFC 4180 asks, and guards one that a spreadsheet would run as a formula. */
export function cellEscaper (delimiter: string): CellEscaper {
  const special = `["\\r\\n\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}]`
  const needsQuotes = new RegExp(special)
  const needsCare = new RegExp(`${FORMULA.source}|${special}`)
  return (text) => {
    if (!needsCare.test(text)) return text
    const guarded = FORMULA.test(text) && !NUMERIC.test(text) ? `'${text}` : text
    return needsQuotes.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded
  }
}

/** A lone empty cell is quoted, because readers skip a blank line. */
export function endLine (cells: string): string {
  return (cells === '' ? '""' : cells) + LINE_END
}

/** A row as cells by column name. A primitive is the column `value`, and an array fills the given columns in order. */
export function recordOf (row: unknown, columns?: readonly string[]): Record<string, unknown> {
  const value = jsonValue(row, '')
  if (Array.isArray(value) && columns !== undefined) return Object.fromEntries(columns.map((name, index) => [name, value[index]]))
  if (isObject(value)) return value
  return value === null || value === undefined ? {} : { [columns?.[0] ?? 'value']: value }
}

export function encodeRecord (record: Record<string, unknown>, columns: readonly string[], delimiter: string, escape: CellEscaper): string {
  let line = ''
  for (let index = 0; index < columns.length; index++) {
    const name = columns[index] as string
    const value = Object.hasOwn(record, name) ? jsonValue(record[name], name) : undefined
    if (index > 0) line += delimiter
    if (typeof value === 'string') line += escape(value)
    else if (isObject(value)) line += escape(stringify(value))
    else line += value ?? ''
  }
  return endLine(line)
}
