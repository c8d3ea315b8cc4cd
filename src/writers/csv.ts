import { Type } from '@sinclair/typebox'
import { checkOptions, Download, Flag, Options } from '../options/check-options.js'
import type { WriteContext, Writer } from '../contract.js'
import { compileCsv } from '../encoders/csv/compile.js'
import { cellEscaper, encodeRecord, endLine, recordOf } from '../encoders/csv/general.js'
import type { Compiled } from '../encoders/program.js'
import { placeOf } from '../errors.js'
import { offerDownload } from '../http/attachment.js'
import { isScalar } from '../schema/plain.js'
import type { Filter } from '../data/filter/filter.js'
import type { RowFormat } from '../data/encode/row-stream.js'
import { writeData, type DataFormat } from '../data/write-data.js'

export interface CsvOptions {
  /** The keys to write, in order. Default: the schema's, else all keys of an array, else those of a stream's first row. */
  columns?: readonly string[]
  /** Default: a comma. */
  delimiter?: string
  /** Starts with a byte-order mark, by which Excel knows UTF-8. */
  bom?: boolean
  /** A file name, or true, to have the browser save the response. */
  download?: string | boolean
}

const Schema = Options({
  columns: Type.Array(Type.String({ description: 'a key' }), { minItems: 1, description: 'a list of keys' }),
  delimiter: Type.String({ pattern: '^[^\\w"\'.+\\-\\r\\n]$', description: 'one character that no number or quote holds, such as ";" or a tab' }),
  bom: Flag,
  download: Download
})

/**
 * RFC 4180 CSV with a header. A cell that a spreadsheet would run as a formula gets a leading `'`.
 *
 * @example
 * app.get('/export', { schema, writer: csv({ bom: true, download: 'products.csv' }) }, () => database.cursor())
 */
export function csv (options: CsvOptions = {}): Writer {
  checkOptions('csv()', Schema, options)
  const { delimiter = ',', bom = false, download = false } = options
  const given = options.columns && [...options.columns]
  const escape = cellEscaper(delimiter)
  const key = `csv ${JSON.stringify([given, delimiter])}`

  /** What the options and the schema settle before any row is seen. */
  function tableOf (filter: Filter): { columns: readonly string[], complete: boolean, compiled: Compiled | undefined } {
    const shape = filter.rowShape
    const columns = given ?? (isScalar(shape) ? ['value'] : [...shape.properties.keys()])
    const complete = given !== undefined || (columns.length > 0 && !shape.open && shape.types.size < 2)
    return { columns, complete, compiled: complete && filter.compilable ? compileCsv(shape, columns, delimiter, escape) : undefined }
  }

  function header (columns: readonly string[]): string {
    return (bom ? '\uFEFF' : '') + (columns.length === 0 ? '' : endLine(columns.map(escape).join(delimiter)))
  }

  function line (record: Record<string, unknown>, columns: readonly string[]): string {
    return columns.length === 0 ? '' : encodeRecord(record, columns, delimiter, escape)
  }

  function whole (value: unknown, filter: Filter): string {
    const table = filter.encoder(key, tableOf)
    const { compiled } = table
    if (compiled !== undefined && Array.isArray(value)) {
      let text = header(table.columns)
      for (const row of value) text += compiled(row) ?? line(recordOf(filter.row(row), given), table.columns)
      return text
    }
    const records = Array.from(filter.rows(value), (row) => recordOf(row, given))
    const columns = table.complete ? table.columns : withKeysOf(records, table.columns)
    return records.reduce<string>((text, record) => text + line(record, columns), header(columns))
  }

  function rows (filter: Filter, { reply, route }: WriteContext): RowFormat {
    const table = filter.encoder(key, tableOf)
    let { columns } = table
    let watched: Set<string> | undefined
    return {
      open (first) {
        if (!table.complete) {
          columns = withKeysOf(first.map((row) => recordOf(filter.row(row))), columns)
          watched = new Set(columns)
        }
        return header(columns)
      },
      row (row) {
        const fast = table.compiled?.(row)
        if (fast !== undefined) return fast
        const record = recordOf(filter.row(row), given)
        const lost = watched && Object.keys(record).find((name) => !watched?.has(name) && record[name] !== undefined)
        if (lost !== undefined) {
          watched = undefined
          reply.log.warn({ key: lost }, `${placeOf(route)}: a row has a key that the first row lacked, so the CSV leaves it out. Give csv() its columns, or the route a schema.`)
        }
        return line(record, columns)
      },
      separator: '',
      close: () => ''
    }
  }

  const format: DataFormat = { name: 'csv', whole, rows }
  return {
    mediaTypes: ['text/csv'],
    format: 'csv',
    write (value, context) {
      if (download !== false) offerDownload(context.reply, download === true ? undefined : download)
      return writeData(format, value, context)
    }
  }
}

function withKeysOf (records: object[], columns: readonly string[]): string[] {
  const keys = new Set(columns)
  for (const record of records) {
    for (const name of Object.keys(record)) keys.add(name)
  }
  return [...keys]
}
