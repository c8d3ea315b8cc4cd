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
  /** Default: `application/x-ndjson`. In a list, a client that asks for `application/jsonl` is answered too. */
  mediaType?: string
  /** The member of a returned object that holds the rows, as an array or a stream. Dots lead to an array further down. */
  rows?: string
}

const Schema = Options({ mediaType: MediaType, rows: Text })

/**
 * Newline-delimited JSON: a row a line, each sent as soon as the source waits.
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
