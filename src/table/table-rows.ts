import { Output, type Compiled } from '../encode/output.js'
import type { RouteInfo, WriteContext } from '../contract.js'
import { errors, placeOf } from '../errors.js'
import { showsWarnings } from '../options/warn.js'
import type { Outline, Visible } from '../filter/index.js'
import type { RowEncoder, RowsFormat } from '../format.js'
import { logUnknownColumns } from './check-columns.js'
import { flatKeysOf, hasJustKeys, isBlank, settledTable, tableOfRows, type Table } from './table.js'
import type { TableSpec } from './table-options.js'

const MOST_BLANK_ROWS = 1_000_000

const warnedOfLoss = new WeakSet<RouteInfo>()

/** Writes the cells of one table. A cell is any visible value, or undefined. */
export interface TableEncoder {
  /** `sample` holds the first rows, as many as `sampleSize` asks for. They come again through `row`. */
  open(table: Table, sample: ReadonlyArray<readonly unknown[]>): string
  row(cells: readonly unknown[]): string
  close(): string
}

export interface TableFormat {
  /** How many rows of a stream to see before the table opens. Default: just enough to know its columns. */
  readonly sampleSize?: number
  encoder(context: WriteContext): TableEncoder
  compiled?(table: Table, outline: Outline): Compiled | undefined
}

interface Settled {
  readonly table: Table | undefined
  readonly compiled: Compiled | undefined
}

/** The data format of a writer of tables. */
export function tableFormat (spec: TableSpec, format: TableFormat): RowsFormat {
  const byOutline = new WeakMap<Outline, Settled>()

  function settle (outline: Outline, { route, reply }: WriteContext): Settled {
    if (reply.statusCode < 300) logUnknownColumns(spec, route, outline.applied)
    const table = settledTable(spec, outline, placeOf(route))
    const settled = { table, compiled: table && format.compiled?.(table, outline) }
    byOutline.set(outline, settled)
    return settled
  }

  return {
    name: spec.name,
    reading: 'data',
    path: spec.path,
    rows: (outline, context) =>
      new TableRows({ spec, format, outline, context }, byOutline.get(outline) ?? settle(outline, context))
  }
}

interface TableSetting {
  readonly spec: TableSpec
  readonly format: TableFormat
  readonly outline: Outline
  readonly context: WriteContext
}

/** Holds rows back until their columns are known, and then passes each on as cells. */
class TableRows implements RowEncoder {
  readonly #compiled: Compiled | undefined
  /** Whether cells can be read from a copy as it is. To find or compute columns, its undefined members must go first. */
  readonly #readsCopies: boolean
  readonly #setting: TableSetting
  readonly #encoder: TableEncoder
  #table: Table | undefined
  #missing: Table['missing']
  #flatKeys: readonly string[] | undefined
  /** Undefined once the table is open. */
  #held: unknown[] | undefined = []
  /** Rows that came before any row had a key. Only their number is kept. */
  #blankRows = 0

  constructor (setting: TableSetting, { table, compiled }: Settled) {
    this.#setting = setting
    this.#table = table
    this.#encoder = setting.format.encoder(setting.context)
    this.#compiled = compiled
    this.#readsCopies = table?.columns.every(({ path }) => path !== undefined) === true
  }

  open (sample: readonly Visible[]): string {
    if (sample.length > 1) this.#table ??= this.#tableOf(sample.map((row) => row.parsed))
    return this.#table !== undefined && this.#setting.format.sampleSize === undefined ? this.#release() : ''
  }

  write (output: Output, row: Visible): void {
    if (this.#held !== undefined || this.#compiled?.(output, row.data) !== true) output.append(this.#textOf(row))
  }

  #textOf (visible: Visible): string {
    const row = this.#readsCopies && !visible.hasDates ? visible.data : visible.parsed
    if (this.#held === undefined) return this.#encoder.row(this.#cellsOf(row))
    if (this.#table === undefined && this.#held.length === 0 && isBlank(row) && this.#needsRowForColumns()) {
      if (++this.#blankRows > MOST_BLANK_ROWS) throw this.#onlyBlankRows()
      return ''
    }
    // The source may change a row of its own once it has been read.
    const isHeld = this.#held.length + 1 < (this.#setting.format.sampleSize ?? 0)
    this.#held.push(isHeld ? visible.snapshot : row)
    return isHeld ? '' : this.#release()
  }

  close (): string {
    return (this.#held === undefined ? '' : this.#release()) + this.#encoder.close()
  }

  #tableOf (rows: readonly unknown[]): Table {
    const { spec, outline, context } = this.#setting
    return tableOfRows(rows, { spec, outline, place: placeOf(context.route), blankRows: this.#blankRows })
  }

  #needsRowForColumns (): boolean {
    return this.#blankRows > 0 || this.#tableOf([]).columns.length === 0
  }

  #onlyBlankRows (): Error {
    const { spec, context } = this.#setting
    const problem = `the first ${MOST_BLANK_ROWS} rows have no keys, so the table has no columns.`
    return new errors.FST_RESPOND_TABLE_TOO_LARGE(placeOf(context.route), problem, `Give ${spec.name}() its columns.`)
  }

  #release (): string {
    const held = this.#held ?? []
    const table = this.#table ??= this.#tableOf(held)
    this.#held = undefined
    this.#missing = table.missing
    this.#flatKeys = flatKeysOf(table)
    const sample = held.map((row) => this.#cellsOf(row))
    let text = this.#encoder.open(table, sample)
    const blank = table.columns.map(() => undefined)
    for (let count = 0; count < this.#blankRows; count++) text += this.#encoder.row(blank)
    for (const cells of sample) text += this.#encoder.row(cells)
    return text
  }

  #cellsOf (row: unknown): unknown[] {
    if (this.#flatKeys !== undefined && hasJustKeys(row, this.#flatKeys)) return Object.values(row)
    const key = this.#missing?.(row)
    if (key !== undefined) this.#logLoss(key)
    return (this.#table as Table).columns.map(({ read }) => read(row))
  }

  #logLoss (key: string): void {
    const { spec, context: { reply, route } } = this.#setting
    this.#missing = undefined
    const message = `${placeOf(route)}: a row has a key that the first row did not have, so the table leaves it out. ` +
      `Give ${spec.name}() its columns, or add a response schema to the route.`
    if (showsWarnings(reply.log)) return reply.log.warn({ key }, message)
    if (!warnedOfLoss.has(route)) process.emitWarning(message)
    warnedOfLoss.add(route)
  }
}
