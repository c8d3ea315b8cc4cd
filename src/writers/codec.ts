import type { Writer } from '../contract.js'
import { warnOfSchemas } from '../filter/index.js'
import type { DocumentFormat } from '../format.js'
import { writeData } from '../data/write-data.js'
import { Callback, checkOptions, MediaTypes, Options, Text } from '../options/check-options.js'

/** The options of `codec()`. */
export interface CodecOptions {
  /** The types on offer, preferred first. */
  mediaTypes: readonly string[]
  /** The name that selects this writer through the plugin's `formatParam`. */
  format?: string
  /** Gets plain objects, arrays and primitives, already filtered by the response schema. Must be synchronous. */
  encode: (data: unknown) => string | Uint8Array
}

const Schema = Options({ format: Text }, { mediaTypes: MediaTypes, encode: Callback })

/**
 * Makes a data writer from an encoding function.
 *
 * @example
 * const yaml = codec({ mediaTypes: ['application/yaml'], format: 'yaml', encode: (data) => YAML.stringify(data) })
 */
export function codec (options: CodecOptions): Writer {
  checkOptions('codec()', Schema, options)
  const { mediaTypes, format, encode } = options

  const dataFormat: DocumentFormat = { name: format ?? 'codec', reading: 'data', whole: ({ plain }) => encode(plain) }

  return {
    mediaTypes: [...mediaTypes],
    format,
    prepare: warnOfSchemas,
    write: (value, context) => writeData(dataFormat, value, context)
  }
}
