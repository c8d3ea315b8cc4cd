import { Type } from '@sinclair/typebox'
import {
  TABLE_OPTIONS, tableSpecOf, type ComputedColumn, type KeyColumn, type TableOptions, type TableSpec
} from '../../data/arrange/table-options.js'
import { errors } from '../../errors.js'
import { checkOptions, Options, show, Text } from '../../options/check-options.js'

/** How a column of a workbook looks. */
export interface ColumnLook {
  /** In characters, up to 255. Default: wide enough for the header and the first rows. */
  width?: number
  /** An Excel number format, such as `'#,##0.00'` or `'dd/mm/yyyy'`. */
  format?: string
}

/** A column as for CSV, whose object forms may add `width` and `format`. */
export type XlsxColumn<Row = Record<string, unknown>> = string | ((KeyColumn | ComputedColumn<Row>) & ColumnLook)

/** The options of `xlsx()`. `Row` types the argument of a computed column. */
export interface XlsxOptions<Row = Record<string, unknown>> extends TableOptions<Row> {
  /** The columns, in order. Default: the keys of the schema, or without one the keys of the rows. */
  columns?: ReadonlyArray<XlsxColumn<Row>>
  /** The name of the sheet, of up to 31 characters. Default: `Sheet1`. */
  sheet?: string
  /** The zone whose clock date cells show, such as `'Europe/Berlin'`. Default: UTC. */
  timeZone?: string
}

export interface XlsxSettings {
  readonly spec: TableSpec
  /** One for each of the `columns` option. */
  readonly looks: readonly ColumnLook[]
  readonly sheet: string
  readonly timeZone: string | undefined
}

// Excel offers to repair a workbook that breaks one of these rules.
const SHEET_NAME = /^(?![Hh][Ii][Ss][Tt][Oo][Rr][Yy]$|')[^\0-\x1F[\]:*?/\\]{1,31}(?<!')$/ // eslint-disable-line no-control-regex
const FORMAT_SECTION = /(?:"[^"]*"|\[[^\]]*\]|[\\_*].|[^"[\\_*;])*/.source
const NUMBER_FORMAT = `^(?=.{1,255}$)${FORMAT_SECTION}(?:;${FORMAT_SECTION}){0,3}$`

const Schema = Options({
  ...TABLE_OPTIONS,
  sheet: Type.String({
    pattern: SHEET_NAME.source,
    description: "a name of 1 to 31 characters, without []:*?/\\ or a ' at either end, and not History"
  }),
  timeZone: Text
})

const LOOK = {
  width: Type.Number({ exclusiveMinimum: 0, maximum: 255, description: 'a number of characters, up to 255' }),
  format: Type.String({ pattern: NUMBER_FORMAT, description: "an Excel number format such as '#,##0.00'" })
}

export function settingsOf (options: XlsxOptions<never>): XlsxSettings {
  checkOptions('xlsx()', Schema, options)
  const { sheet = 'Sheet1', timeZone, columns = [] } = options
  const spec = tableSpecOf('xlsx', options, { flatten: true, header: 'titles' }, LOOK)
  const looks = columns.map((each) => typeof each === 'string' ? {} : { width: each.width, format: each.format })
  if (timeZone !== undefined) checkTimeZone(timeZone)
  return { spec, looks, sheet, timeZone }
}

function checkTimeZone (timeZone: string): void {
  try {
    Intl.DateTimeFormat('en-US', { timeZone })
  } catch {
    const problem = `"timeZone" must be a time zone such as 'Europe/Berlin', but got ${show(timeZone)}.`
    throw new errors.FST_RESPOND_INVALID_OPTION('xlsx()', problem)
  }
}
