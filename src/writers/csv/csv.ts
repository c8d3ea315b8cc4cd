import { Type } from '@sinclair/typebox'
import type { Compiled } from '../../encode/output.js'
import type { Writer } from '../../contract.js'
import { warnOfSchemas, type Outline } from '../../filter/index.js'
import { checkColumns } from '../../table/check-columns.js'
import { isClosedObject } from '../../table/column-tree.js'
import { holdsDecimals, type Table } from '../../table/table.js'
import { TABLE_OPTIONS, tableSpecOf, type TableOptions } from '../../table/table-options.js'
import { tableFormat, type TableEncoder } from '../../table/table-rows.js'
import { writeData } from '../../data/write-data.js'
import { applyDownload } from '../../http/attachment.js'
import { describeText } from '../../openapi/bodies.js'
import { checkOptions, Flag, OneOf, Options } from '../../options/check-options.js'
import { compileCsv } from './compile.js'
import { dialectOf, encodeRecord } from './encoder.js'

/** The options of `csv()`. `Row` is the type of a row, which types computed columns and autocompletes keys. */
export interface CsvOptions<Row = Record<string, unknown>> extends TableOptions<Row> {
  /** The character that separates cells, such as `';'` or a tab. Default: a comma. */
  delimiter?: string
  /** The decimal separator of numbers. With `','`, the number 1.5 is written as `1,5`. Default: `'.'`. */
  decimal?: '.' | ','
  /** Whether a cell that a spreadsheet would run as a formula gets a leading `'`. Default: true. */
  escapeFormulas?: boolean
  /** Starts the file with a byte-order mark (BOM), which Excel needs to recognize UTF-8. Default: false. */
  bom?: boolean
}

const MEDIA_TYPE = 'text/csv'

const Schema = Options({
  ...TABLE_OPTIONS,
  delimiter: Type.String({
    pattern: '^[^\\w"\'.+\\-\\r\\n]$',
    description: 'one character that is not a letter, a quote or part of a number, such as ";" or a tab'
  }),
  decimal: OneOf('.', ','),
  escapeFormulas: Flag,
  bom: Flag
})

/**
 * Creates a writer that sends rows as CSV (RFC 4180). By default, the first line is a header row, and a cell that a
 * spreadsheet would run as a formula gets a leading `'`.
 *
 * @example
 * app.get('/export', { schema, writer: csv({ bom: true, download: 'products.csv' }) }, () => database.cursor())
 */
export function csv<Row = Record<string, unknown>> (options: CsvOptions<Row> = {}): Writer {
  checkOptions('csv()', Schema, options)
  const { delimiter = ',', decimal = '.', escapeFormulas = true, bom = false, download } = options
  const spec = tableSpecOf('csv', options, { flatten: false, header: 'keys' })
  const dialect = dialectOf({ delimiter, decimal, escapeFormulas })
  const line = (cells: readonly unknown[], decimals?: readonly boolean[]): string => cells.length === 0 ? '' : encodeRecord(cells, dialect, decimals)
  const decimalsOf = ({ columns }: Table): boolean[] => columns.map((column) => decimal !== '.' && holdsDecimals(column))

  function encoder (): TableEncoder {
    let decimals: boolean[]
    return {
      open (table) {
        decimals = decimalsOf(table)
        return (bom ? '\uFEFF' : '') + (table.hasHeader ? line(table.columns.map(({ header }) => header)) : '')
      },
      row: (cells) => line(cells, decimals),
      close: () => ''
    }
  }

  function compiled (table: Table, outline: Outline): Compiled | undefined {
    const { columns } = table
    // Whether a given column reads a key with a dot, or a path, may change from row to row.
    const paths = columns.map(({ path, given }) => given !== undefined && path?.some((key) => key.includes('.')) ? undefined : path)
    if (!isClosedObject(outline.guaranteed) || paths.includes(undefined)) return undefined
    const decimals = decimalsOf(table)
    const settled = columns.map(({ path = [], shape }, index) => ({ path, shape, isDecimal: decimals[index] === true }))
    return outline.keep(`csv ${JSON.stringify([paths, decimals, dialect])}`, () => compileCsv(settled, dialect))
  }

  const format = tableFormat(spec, { encoder, compiled })
  return {
    mediaTypes: [MEDIA_TYPE],
    format: 'csv',
    prepare (route) {
      warnOfSchemas(route)
      checkColumns(spec, route, MEDIA_TYPE)
    },
    describeResponse: describeText,
    write (value, context) {
      applyDownload(context.reply, download)
      return writeData(format, value, context)
    }
  }
}
