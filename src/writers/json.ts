import { checkOptions, MediaType, Options } from '../options/check-options.js'
import type { Writer } from '../contract.js'
import type { Frame } from '../data/arrange/envelope.js'
import type { DocumentFormat, RowFormat } from '../data/encode/format.js'
import { governJson } from '../data/govern/govern.js'
import { warnOfShorthand } from '../data/govern/shorthand-warning.js'
import { writeData } from '../data/write-data.js'
import { describeData } from '../openapi/bodies.js'
import type { Outline } from '../schema/outline.js'

export interface JsonOptions {
  /** Default: `application/json`. */
  mediaType?: string
}

const Schema = Options({ mediaType: MediaType })

export const JSON_FORMAT: DocumentFormat = {
  name: 'json',
  govern: governJson,
  whole: ({ json }) => json,
  list: jsonList
}

export function jsonList (_outline: Outline, frame?: Frame): RowFormat {
  return {
    open: () => frame?.before ?? '[',
    row: ({ json }) => json,
    separator: ',',
    close: () => frame?.after ?? ']'
  }
}

/** The JSON that Fastify would send. A stream of rows becomes an array, also as a member of an object. */
export function json (options: JsonOptions = {}): Writer {
  checkOptions('json()', Schema, options)
  return {
    mediaTypes: [options.mediaType ?? 'application/json'],
    format: 'json',
    prepare: warnOfShorthand,
    describeResponse: describeData,
    write: (value, context) => writeData(JSON_FORMAT, value, context)
  }
}
