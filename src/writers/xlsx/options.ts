import { Type } from '@sinclair/typebox'
import { TABLE_OPTIONS, tableSpecOf, type TableOptions, type TableSpec } from '../../table/table-options.js'
import { errors, show } from '../../errors.js'
import { checkOptions, Options, Text } from '../../options/check-options.js'

/** The options of `xlsx()`. `Row` is the type of a row, which types computed columns and autocompletes keys. */
export interface XlsxOptions<Row = Record<string, unknown>> extends TableOptions<Row> {
  /** The name of the sheet, of up to 31 characters. Default: `Sheet1`. */
  sheet?: string
  /** The time zone in which date cells show their time, such as `'Europe/Berlin'`. Default: UTC. */
  timeZone?: string
}

export interface XlsxSettings {
  readonly spec: TableSpec
  readonly sheet: string
  readonly timeZone: string | undefined
}

/** Excel offers to repair a workbook whose sheet has any other name. */
const SHEET_NAME = "^(?![Hh][Ii][Ss][Tt][Oo][Rr][Yy]$|')[^\\0-\\x1F[\\]:*?/\\\\]{1,31}(?<!')$"

const Schema = Options({
  ...TABLE_OPTIONS,
  sheet: Type.String({
    pattern: SHEET_NAME,
    description: "a name of 1 to 31 characters, without []:*?/\\ or a ' at either end, and not History"
  }),
  timeZone: Text
})

export function settingsOf (options: XlsxOptions<never>): XlsxSettings {
  checkOptions('xlsx()', Schema, options)
  const { sheet = 'Sheet1', timeZone } = options
  const spec = tableSpecOf('xlsx', options, { flatten: true, header: 'titles' })
  if (timeZone !== undefined) checkTimeZone(timeZone)
  return { spec, sheet, timeZone }
}

function checkTimeZone (timeZone: string): void {
  try {
    Intl.DateTimeFormat('en-US', { timeZone })
  } catch {
    const problem = `"timeZone" must be a time zone such as 'Europe/Berlin', but got ${show(timeZone)}.`
    throw new errors.FST_RESPOND_INVALID_OPTION('xlsx()', problem)
  }
}
