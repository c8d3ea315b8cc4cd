import type { Writer } from '../contract.js'
import { warnOfSchemas } from '../filter/index.js'
import type { RowsFormat } from '../format.js'
import { writeData } from '../data/write-data.js'
import { markLive } from '../http/live.js'
import { describeLines } from '../openapi/rows.js'
import { checkOptions, MediaType, Options, Text } from '../options/check-options.js'
import { jsonEncoderOf } from './json/encode.js'

/** The options of `ndjson()`. */
export interface NdjsonOptions {
  /**
   * The media type of the response. Default: `application/x-ndjson`. In a list of writers, the default also matches a
   * request that accepts `application/jsonl`.
   */
  mediaType?: string
  /**
   * The property of the returned object that contains the rows, as an array or a stream. For example, use `'items'` for
   * `{ total, items }`. A dotted path, such as `'data.items'`, can name a nested array but not a nested stream.
   * Default: the returned value itself.
   */
  rows?: string
}

const Schema = Options({ mediaType: MediaType, rows: Text })

/**
 * Creates a writer for newline-delimited JSON, with one row on each line. The rows of a stream are sent as they arrive.
 *
 * @example
 * app.get('/orders', { schema, writer: ndjson() }, () => orders.cursor())
 */
export function ndjson (options: NdjsonOptions = {}): Writer {
  checkOptions('ndjson()', Schema, options)
  const format: RowsFormat = {
    name: 'ndjson',
    jsonType: 'application/x-ndjson',
    reading: 'json',
    path: options.rows,
    rows (outline) {
      const encode = jsonEncoderOf(outline)
      return {
        open: () => '',
        write: (output, row) => output.append(encode(output, row) ? '\n' : `${row.line}\n`),
        close: () => ''
      }
    }
  }
  return {
    mediaTypes: [options.mediaType ?? 'application/x-ndjson'],
    format: 'ndjson',
    prepare: warnOfSchemas,
    describeResponse: (context) => describeLines(context, format.path),
    write: (value, context) => writeData(format, value, context, {
      rows (rows) {
        markLive(context.reply)
        return rows
      }
    })
  }
}
