import { DECIMAL } from '../../values/decimals.js'
import { stringify } from '../../values/json.js'
import { DATE_LENGTH } from './dates.js'

const NARROWEST = 10
const WIDEST = 60
const MARGIN = 2
/** A header is bold, and shares its cell with the button of the filter. */
const HEADER_MARGIN = 5
/** A number that does not fit shows as ####, and later rows tend to hold larger ones. */
const ROOM_TO_GROW = 3
/** Excel's general format shows no more of a fraction. */
const LONGEST_FRACTION = 11
/** With room for the milliseconds that a day's last moment shows. */
const DATE_TIME_LENGTH = 21
const LONGEST_NAME_OF_DAY = 'Wednesday'
const DOUBLE_WIDTH = /[\u1100-\u115F\u2E80-\uA4CF\uAC00-\uD7A3\uF900-\uFAFF\uFE30-\uFE6F\uFF00-\uFF60]/g

export interface Measured {
  readonly header: string | undefined
  readonly holdsDates: boolean
  readonly holdsDecimals: boolean
  readonly format?: string
}

/** A width, in characters, at which a column's header and these cells can be read. */
export function widthOf (column: Measured, cells: readonly unknown[]): number {
  const { header, holdsDates, format } = column
  const widths = cells.map((cell) => cellWidth(cell, column))
  // The first rows may have no date where later ones do.
  if (holdsDates && !widths.some((width) => width > 0)) widths.push(dateWidth(DATE_TIME_LENGTH, format))
  const ofHeader = header === undefined ? 0 : textWidth(header) + HEADER_MARGIN
  return Math.min(WIDEST, Math.max(NARROWEST, ofHeader, ...widths.map((width) => width + MARGIN)))
}

function cellWidth (cell: unknown, { holdsDates, holdsDecimals, format }: Measured): number {
  if (cell === null || cell === undefined) return 0
  if (cell instanceof Date) return dateWidth(DATE_TIME_LENGTH, format)
  if (typeof cell === 'number' || typeof cell === 'bigint') return numberWidth(Number(cell), format) + ROOM_TO_GROW
  if (typeof cell !== 'string') return textWidth(stringify(cell))
  if (holdsDecimals && DECIMAL.test(cell)) return Math.max(textWidth(cell), numberWidth(Number(cell), format) + ROOM_TO_GROW)
  return holdsDates ? dateWidth(cell.length === DATE_LENGTH ? DATE_LENGTH : DATE_TIME_LENGTH, format) : textWidth(cell)
}

function numberWidth (number: number, format: string | undefined): number {
  const whole = String(Math.trunc(number)).length
  if (format !== undefined) return whole + formatWidth(format)
  return Math.max(whole, Math.min(String(number).length, LONGEST_FRACTION))
}

function dateWidth (usual: number, format: string | undefined): number {
  return format === undefined ? usual : formatWidth(format) + MARGIN
}

function formatWidth (format: string): number {
  const [first = ''] = format.split(';')
  return textWidth(first.replace(/d{4}|m{4}/gi, LONGEST_NAME_OF_DAY).replace(/["\\]/g, ''))
}

function textWidth (text: string): number {
  const start = text.slice(0, WIDEST)
  // The unit is the width of a digit, which many letters pass.
  return Math.ceil(start.length * 1.1) + (start.match(DOUBLE_WIDTH)?.length ?? 0)
}
