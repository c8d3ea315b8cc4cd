import type { Writer } from '../../contract.js'
import { checkColumns } from '../../table/check-columns.js'
import { warnOfSchemas } from '../../filter/index.js'
import { applyDownload } from '../../http/attachment.js'
import { describeBytes } from '../../openapi/bodies.js'
import { guardLikelyPromises } from '../../values/stray-promises.js'
import { settingsOf, type XlsxOptions } from './options.js'

const MEDIA_TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet'

/**
 * Creates a writer that streams rows as an Excel workbook. Numbers, booleans and dates become cells of that type. A
 * string is never run as a formula.
 *
 * @example
 * app.get('/export', { schema, writer: xlsx({ download: 'products.xlsx' }) }, () => database.cursor())
 */
export function xlsx<Row = Record<string, unknown>> (options: XlsxOptions<Row> = {}): Writer {
  const settings = settingsOf(options)
  const { download } = options
  let writeWorkbook: Writer['write'] | undefined

  return {
    mediaTypes: [MEDIA_TYPE],
    format: 'xlsx',
    describeResponse: describeBytes,
    prepare (route) {
      warnOfSchemas(route)
      checkColumns(settings.spec, route, MEDIA_TYPE)
    },
    write (value, context) {
      applyDownload(context.reply, download)
      if (writeWorkbook !== undefined) return writeWorkbook(value, context)
      guardLikelyPromises(value)
      // An app that sends no workbook never loads the encoder.
      return import('./write-workbook.js').then(({ workbookWriter }) => {
        writeWorkbook ??= workbookWriter(settings)
        return writeWorkbook(value, context)
      })
    }
  }
}
