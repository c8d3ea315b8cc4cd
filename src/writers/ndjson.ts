import type { Writer } from '../contract.js'
import { stringify } from '../encoders/json.js'
import { markLive } from '../http/live.js'
import { writeData, type DataFormat } from './data/write-data.js'

const NDJSON_FORMAT: DataFormat = {
  name: 'ndjson',
  whole (value, filter) {
    const lines = Array.isArray(value) && !filter.shape.tuple
      ? Array.from(value, (row) => filter.rowJson(row))
      : filter.rows(value).map((row) => stringify(row))
    return lines.length === 0 ? '' : `${lines.join('\n')}\n`
  },
  rows (filter, { reply }) {
    markLive(reply)
    return { open: () => '', row: (row) => `${filter.rowJson(row)}\n`, separator: '', close: () => '' }
  }
}

/** Newline-delimited JSON: a row a line, each sent as soon as the source waits. */
export function ndjson (): Writer {
  return {
    mediaTypes: ['application/x-ndjson'],
    format: 'ndjson',
    write: (value, context) => writeData(NDJSON_FORMAT, value, context)
  }
}
