import { errors } from '../../errors.js'
import { DECIMAL, significantDigits } from '../../values/decimals.js'
import { stringify } from '../../values/json.js'
import { jsonValue } from '../../values/json-value.js'
import { DATE_LENGTH, serialOfText, serialOfTime } from './dates.js'
import { Style } from './styles.js'
import { isPlainText, textElements } from './text.js'
import type { OffsetAt } from './time-zone.js'

const LONGEST_CELL = 32_767
/** Excel keeps 15 digits of a number. */
const KEPT_DIGITS = 15
const FIRST_ROUNDED = 10 ** KEPT_DIGITS
/** From here JSON too writes an exponent: the number is a measure, and has no digits to keep. */
const FIRST_WITH_EXPONENT = 1e21
/** From 12 digits, Excel's general format shows 1.23457E+11. */
const FIRST_ABRIDGED = 1e11
/** As parts of a day. The first is a little early, as a serial is not exact. */
const LAST_HALF_SECOND = 86_399.4995 / 86_400
const LAST_SECOND = 86_399 / 86_400

export interface CellSettings {
  /** The column's letters. */
  readonly name: string
  /** Whether the schema says that its strings are dates. */
  readonly holdsDates: boolean
  /** Whether its strings of digits are numbers. */
  readonly holdsDecimals: boolean
  /** The style of every cell, in place of the one that suits each value. */
  readonly style: number | undefined
  readonly offsetAt: OffsetAt
  readonly place: string
}

/** Writes the cells of one column. Each begins with its address, without which some readers lose their place. */
export class CellEncoder {
  readonly #settings: CellSettings
  readonly #start: string
  // What stands between the address and the value, for each kind of cell.
  readonly #number: string
  readonly #allDigits: string
  readonly #date: string
  readonly #dateTime: string
  readonly #exactTime: string
  readonly #true: string
  readonly #false: string
  readonly #text: string
  readonly #quoted: string
  readonly #wrapped: string

  constructor (settings: CellSettings) {
    function opening (usual: number | undefined, type: string, content: string): string {
      const style = settings.style ?? usual
      // `join` gives a flat string, which is copied faster for every row.
      return ['"', style === undefined ? '' : ` s="${style}"`, type && ` t="${type}"`, '>', content].join('')
    }
    this.#settings = settings
    this.#start = `<c r="${settings.name}`
    this.#number = opening(undefined, '', '<v>')
    this.#allDigits = opening(Style.allDigits, '', '<v>')
    this.#date = opening(Style.date, '', '<v>')
    this.#dateTime = opening(Style.dateTime, '', '<v>')
    this.#exactTime = opening(Style.exactTime, '', '<v>')
    this.#true = opening(Style.boolean, 'b', '<v>1</v></c>')
    this.#false = opening(Style.boolean, 'b', '<v>0</v></c>')
    this.#text = opening(undefined, 'inlineStr', '<is>')
    this.#quoted = opening(Style.quoted, 'inlineStr', '<is>')
    this.#wrapped = opening(Style.wrapped, 'inlineStr', '<is>')
  }

  /** `row` is the row's number. A value that JSON leaves out or writes as null gives no cell. */
  encode (value: unknown, row: string): string {
    switch (typeof value) {
      case 'string':
        if (this.#settings.holdsDecimals) return this.#decimalCell(value, row)
        return this.#settings.holdsDates ? this.#dateCell(value, row) : this.#textCell(value, row)
      case 'number': return Number.isFinite(value) ? this.#numberCell(value, row) : ''
      case 'boolean': return this.#start + row + (value ? this.#true : this.#false)
      case 'bigint': {
        const number = Number(value)
        return Math.abs(number) < FIRST_ROUNDED ? this.#numberCell(number, row) : this.#textCell(String(value), row)
      }
      case 'object': return value === null ? '' : this.#objectCell(value, row)
      default: return ''
    }
  }

  #numberCell (value: number, row: string): string {
    const size = Math.abs(value)
    if (size < FIRST_ABRIDGED || size >= FIRST_WITH_EXPONENT || !Number.isInteger(value)) {
      return this.#valueCell(this.#number, value, row)
    }
    return size < FIRST_ROUNDED ? this.#valueCell(this.#allDigits, value, row) : this.#textCell(String(value), row)
  }

  #decimalCell (text: string, row: string): string {
    const digits = DECIMAL.test(text) ? significantDigits(text) : Infinity
    const size = Math.abs(Number(text))
    const isKept = digits <= KEPT_DIGITS && size < FIRST_ROUNDED && (digits === 0 || size > 1e-300)
    return isKept ? this.#numberCell(Number(text), row) : this.#textCell(text, row)
  }

  /** Shown to the second, the last half second of a day would be the next day. */
  #timeCell (serial: number, row: string): string {
    const day = Math.floor(serial)
    if (serial - day < LAST_HALF_SECOND) return this.#valueCell(this.#dateTime, serial, row)
    return this.#valueCell(this.#exactTime, this.#settings.style === undefined ? serial : day + LAST_SECOND, row)
  }

  #dateCell (text: string, row: string): string {
    const serial = serialOfText(text, this.#settings.offsetAt)
    if (serial === undefined) return this.#textCell(text, row)
    return text.length === DATE_LENGTH ? this.#valueCell(this.#date, serial, row) : this.#timeCell(serial, row)
  }

  #objectCell (value: object, row: string): string {
    const serial = value instanceof Date ? serialOfTime(value.getTime(), this.#settings.offsetAt) : undefined
    if (serial !== undefined) return this.#timeCell(serial, row)
    const data = jsonValue(value, '')
    return typeof data === 'object' && data !== null ? this.#textCell(stringify(data), row) : this.encode(data, row)
  }

  #valueCell (opening: string, value: number, row: string): string {
    return this.#start + row + opening + value + '</v></c>'
  }

  #textCell (text: string, row: string): string {
    if (text.length > LONGEST_CELL) throw this.#tooLong(text, row)
    const opening = changesWhenEdited(text) ? this.#quoted : this.#text
    if (isPlainText(text)) return this.#start + row + opening + '<t>' + text + '</t></is></c>'
    // A line break shows only in a cell that wraps.
    return this.#start + row + (text.includes('\n') ? this.#wrapped : opening) + textElements(text) + '</is></c>'
  }

  #tooLong (text: string, row: string): Error {
    const { name, place } = this.#settings
    const problem = `the cell ${name}${row} has ${text.length} characters, and a workbook allows ${LONGEST_CELL}.`
    const remedy = 'Shorten it or leave its column out. If it is the list of rows, name it in xlsx({ rows }).'
    return new errors.FST_RESPOND_TABLE_TOO_LARGE(place, problem, remedy)
  }
}

/** Excel reads a cell anew when someone edits it. Text that starts as a number or a formula does is marked to stay text. */
function changesWhenEdited (text: string): boolean {
  const first = text[0] ?? ''
  return (first >= '0' && first <= '9') || first === '=' || first === '+' || first === '-' || first === '@'
}
