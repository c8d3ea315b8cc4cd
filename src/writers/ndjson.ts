import type { Writer } from '../contract.js'
import { stringify } from '../encoders/json.js'
import { markLive } from '../http/live.js'
import type { Filter } from '../data/filter/filter.js'
import { writeData, type DataFormat } from '../data/write-data.js'

const NDJSON_FORMAT: DataFormat = {
  name: 'ndjson',
  whole (value, filter) {
    const lines = linesAsStreamed(value, filter) ?? filter.rows(value).map((row) => stringify(row))
    return lines.length === 0 ? '' : `${lines.join('\n')}\n`
  },
  rows (filter, { reply }) {
    markLive(reply)
    return { open: () => '', row: (row) => `${filter.rowJson(row)}\n`, separator: '', close: () => '' }
  }
}

/** An array's rows one by one, unless its schema can judge the list only as a whole. */
function linesAsStreamed (value: unknown, filter: Filter): string[] | undefined {
  if (!Array.isArray(value) || filter.serialize === undefined || filter.shape.tuple) return undefined
  try {
    return Array.from(value, (row) => filter.rowJson(row))
  } catch {
    return undefined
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
