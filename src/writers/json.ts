import { checkOptions, MediaType, Options } from '../options/check-options.js'
import type { Writer } from '../contract.js'
import { writeData, type DataFormat } from '../data/write-data.js'

export interface JsonOptions {
  /** Default: `application/json`. */
  mediaType?: string
}

const Schema = Options({ mediaType: MediaType })

export const JSON_FORMAT: DataFormat = {
  name: 'json',
  // Through reply.serialize, so that an app's setReplySerializer applies as it does to reply.send.
  whole: (value, filter, { reply }) => filter.json(value, filter.unknownToReply ? filter.serialize : (data) => reply.serialize(data) as string),
  rows: (filter) => ({ open: () => '[', row: (row) => filter.rowJson(row), separator: ',', close: () => ']' })
}

/** JSON from Fastify's own serializer. A stream of rows becomes an array. */
export function json (options: JsonOptions = {}): Writer {
  checkOptions('json()', Schema, options)
  return {
    mediaTypes: [options.mediaType ?? 'application/json'],
    format: 'json',
    write: (value, context) => writeData(JSON_FORMAT, value, context)
  }
}
