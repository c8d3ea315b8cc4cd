import { errors } from '../../errors.js'
import { CellEncoder } from './cells.js'
import { leadingParts, MAIN_NAMESPACE, PROLOG, sheetPath, STYLES_PATH, trailingParts, type Extent } from './parts.js'
import { Style, styleOfFormat, stylesXml } from './styles.js'
import type { OffsetAt } from './time-zone.js'
import { widthOf } from './widths.js'
import { entry } from './zip-stream.js'

const MOST_ROWS = 1_048_576
const MOST_COLUMNS = 16_384

const FROZEN_HEADER = '<sheetViews><sheetView workbookViewId="0">' +
  '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/><selection pane="bottomLeft"/>' +
  '</sheetView></sheetViews>'

export interface SheetColumn {
  readonly header: string
  /** Whether the schema says that its strings are dates. */
  readonly holdsDates: boolean
  readonly holdsDecimals: boolean
  readonly width?: number
  readonly format?: string
}

export interface WorkbookLayout {
  readonly columns: readonly SheetColumn[]
  readonly hasHeader: boolean
  /** The name of the first sheet. */
  readonly sheet: string
  readonly offsetAt: OffsetAt
  /** For messages. */
  readonly place: string
}

/** Writes the files of one workbook as the text that a `ZipStream` takes. It keeps nothing of a row. */
export class WorkbookEncoder {
  readonly #layout: WorkbookLayout
  readonly #formats: readonly string[]
  readonly #cells: readonly CellEncoder[]
  readonly #hasHeader: boolean
  /** One for each sheet that has ended. */
  readonly #filters: Array<Extent | undefined> = []
  #widths = ''
  #lastRow = 0

  constructor (layout: WorkbookLayout) {
    const { columns, offsetAt, place } = layout
    if (columns.length > MOST_COLUMNS) {
      const problem = `the table has ${columns.length} columns, and a workbook allows ${MOST_COLUMNS}.`
      throw new errors.FST_RESPOND_TABLE_TOO_LARGE(place, problem, 'Give xlsx() its columns, or flatten: false.')
    }
    const formats = this.#formats = [...new Set(columns.flatMap(({ format }) => format ?? []))]
    this.#layout = layout
    this.#hasHeader = layout.hasHeader && columns.length > 0
    this.#cells = columns.map(({ holdsDates, holdsDecimals, format }, index) => {
      const style = format === undefined ? undefined : styleOfFormat(format, formats)
      return new CellEncoder({ name: columnName(index), holdsDates, holdsDecimals, style, offsetAt, place })
    })
  }

  /** `sample` holds the first rows, by which the columns get their widths. */
  open (sample: ReadonlyArray<readonly unknown[]>): string {
    const widths = this.#layout.columns.map((column, index) => {
      const measured = { ...column, header: this.#hasHeader ? column.header : undefined }
      const width = column.width ?? widthOf(measured, sample.map((cells) => cells[index]))
      return `<col min="${index + 1}" max="${index + 1}" width="${width}" customWidth="1"/>`
    })
    this.#widths = widths.length === 0 ? '' : `<cols>${widths.join('')}</cols>`
    return leadingParts() + entry(STYLES_PATH) + stylesXml(this.#formats) + this.#openSheet()
  }

  row (values: readonly unknown[]): string {
    if (this.#lastRow < MOST_ROWS) return this.#rowOf(values, this.#cells)
    return this.#closeSheet() + this.#openSheet() + this.#rowOf(values, this.#cells)
  }

  close (): string {
    return this.#closeSheet() + trailingParts(this.#layout.sheet, this.#filters)
  }

  #rowOf (values: readonly unknown[], cells: readonly CellEncoder[]): string {
    const row = String(++this.#lastRow)
    let xml = '<row r="' + row + '">'
    for (let index = 0; index < cells.length; index++) xml += (cells[index] as CellEncoder).encode(values[index], row)
    return xml + '</row>'
  }

  #openSheet (): string {
    this.#lastRow = 0
    const start = `${entry(sheetPath(this.#filters.length))}${PROLOG}<worksheet xmlns="${MAIN_NAMESPACE}">`
    if (!this.#hasHeader) return `${start}${this.#widths}<sheetData>`
    const { columns, offsetAt, place } = this.#layout
    const cells = columns.map((_column, index) =>
      new CellEncoder({ name: columnName(index), holdsDates: false, holdsDecimals: false, style: Style.header, offsetAt, place }))
    return `${start}${FROZEN_HEADER}${this.#widths}<sheetData>${this.#rowOf(columns.map(({ header }) => header), cells)}`
  }

  #closeSheet (): string {
    const extent = { lastColumn: columnName(Math.max(this.#cells.length - 1, 0)), lastRow: Math.max(this.#lastRow, 1) }
    const range = `A1:${extent.lastColumn}${extent.lastRow}`
    this.#filters.push(this.#hasHeader ? extent : undefined)
    return `</sheetData>${this.#hasHeader ? `<autoFilter ref="${range}"/>` : ''}` +
      // Excel would flag each postal code, and offer to turn it into a number.
      `<ignoredErrors><ignoredError sqref="${range}" numberStoredAsText="1"/></ignoredErrors></worksheet>`
  }
}

/** A to Z, then AA. */
function columnName (index: number): string {
  const letter = String.fromCharCode(65 + index % 26)
  return index < 26 ? letter : columnName(Math.floor(index / 26) - 1) + letter
}
