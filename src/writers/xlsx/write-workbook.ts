import type { WriteContext, Writer } from '../../contract.js'
import { holdsDecimals, type Table } from '../../table/table.js'
import { tableFormat, type TableEncoder } from '../../table/table-rows.js'
import { streamWhole, writeData } from '../../data/write-data.js'
import { withWordsQuoted } from './number-format.js'
import { StreamedData } from './streamed-data.js'
import { zoneOffsets } from './time-zone.js'
import { WorkbookEncoder, type SheetColumn } from './workbook.js'
import { ZipStream } from './zip-stream.js'
import { placeOf } from '../../errors.js'
import type { XlsxSettings } from './options.js'

/** A sheet states its widths ahead of its rows, so this many rows wait to be measured. */
const SAMPLE_SIZE = 100

/** The `write` of one `xlsx()`. */
export function workbookWriter (settings: XlsxSettings): Writer['write'] {
  const { spec, sheet, timeZone } = settings
  const offsetAt = zoneOffsets(timeZone)

  function columnsOf (table: Table): SheetColumn[] {
    return table.columns.map((column) => {
      const { header, shape, given } = column
      const holdsDates = shape.format === 'date-time' || shape.format === 'date'
      const format = given?.format && withWordsQuoted(given.format)
      return { header, holdsDates, holdsDecimals: holdsDecimals(column), width: given?.width, format }
    })
  }

  function encoder ({ route }: WriteContext): TableEncoder {
    let workbook: WorkbookEncoder
    return {
      open (table, sample) {
        const { hasHeader } = table
        workbook = new WorkbookEncoder({ columns: columnsOf(table), hasHeader, sheet, offsetAt, place: placeOf(route) })
        return workbook.open(sample)
      },
      row: (cells) => workbook.row(cells),
      close: () => workbook.close()
    }
  }

  const format = tableFormat(spec, { sampleSize: SAMPLE_SIZE, encoder })

  return (value, context) => {
    const place = placeOf(context.route)
    return writeData(format, value, context, {
      rows: (rows) => new ZipStream(rows, place),
      whole: (whole) => new StreamedData(whole, (data) => new ZipStream(streamWhole(format, data, context), place))
    })
  }
}
