import type { Writer } from '../../contract.js'
import { findJsonFilter, warnOfSchemas, type Frame, type Outline } from '../../filter/index.js'
import type { DocumentFormat, RowEncoder } from '../../format.js'
import { plainJsonWrites, writeData } from '../../data/write-data.js'
import { describeData } from '../../openapi/bodies.js'
import { checkOptions, MediaType, Options } from '../../options/check-options.js'
import { jsonEncoderOf } from './encode.js'

/** The options of `json()`. */
export interface JsonOptions {
  /** The media type of the response. Default: `application/json`. */
  mediaType?: string
}

const Schema = Options({ mediaType: MediaType })

export const JSON_FORMAT: DocumentFormat = {
  name: 'json',
  jsonType: 'application/json',
  findFilter: findJsonFilter,
  reading: 'json',
  whole: (value, outline, output) => value.isCopy && jsonEncoderOf(outline)(output, value) ? output : value.json,
  list: jsonList
}

const write: Writer['write'] = (value, context) => writeData(JSON_FORMAT, value, context)
plainJsonWrites.add(write)

export function jsonList (outline: Outline, frame?: Frame): RowEncoder {
  const { rows } = frame === undefined ? outline : outline.member(frame.key)
  const encode = jsonEncoderOf(rows)
  return {
    open: () => frame?.before ?? '[',
    write (output, row) {
      if (!encode(output, row)) output.append(row.json)
    },
    separator: ',',
    close: () => frame?.after ?? ']'
  }
}

/**
 * Creates a writer that sends JSON, filtered by the route's response schema. A stream of rows is sent as a JSON array.
 * The stream can be the returned value itself, or a direct property of the returned object.
 */
export function json (options: JsonOptions = {}): Writer {
  checkOptions('json()', Schema, options)
  return {
    mediaTypes: [options.mediaType ?? 'application/json'],
    format: 'json',
    prepare: warnOfSchemas,
    describeResponse: describeData,
    write
  }
}
