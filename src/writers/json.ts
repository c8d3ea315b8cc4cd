import { compileJson } from '../compiler/json.js'
import { checkOptions, MediaType, Options } from '../options/check-options.js'
import type { Writer } from '../contract.js'
import type { Frame } from '../data/rows/envelope.js'
import type { DocumentFormat, RowEncoder } from '../data/format.js'
import { findJsonFilter } from '../data/filter/find-filter.js'
import { warnOfShorthand } from '../data/filter/schema-warnings.js'
import { writeData } from '../data/write-data.js'
import type { Compiled } from '../compiler/output.js'
import { describeData } from '../openapi/bodies.js'
import type { Outline } from '../data/filter/outline.js'

/** The options of `json()`. */
export interface JsonOptions {
  /** Default: `application/json`. */
  mediaType?: string
}

const Schema = Options({ mediaType: MediaType })

export const JSON_FORMAT: DocumentFormat = {
  name: 'json',
  findFilter: findJsonFilter,
  whole: ({ json }) => json,
  compiled: (outline) => outline.hasFasterSerializer ? undefined : outline.keep('json', compiledJson),
  list: jsonList
}

export function jsonList (outline: Outline, frame?: Frame): RowEncoder {
  const { rows } = frame === undefined ? outline : outline.member(frame.key)
  return {
    open: () => frame?.before ?? '[',
    row: ({ json }) => json,
    separator: ',',
    close: () => frame?.after ?? ']',
    compiled: rows.keep('json', compiledJson)
  }
}

function compiledJson (outline: Outline): Compiled | undefined {
  return compileJson(outline.plan())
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
