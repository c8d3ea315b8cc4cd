import type { Writer } from '../contract.js'
import { warnOfSchemas } from '../filter/index.js'
import type { DocumentFormat } from '../format.js'
import { writeData } from '../data/write-data.js'
import { Callback, checkOptions, MediaTypes, Options, Text } from '../options/check-options.js'

/** The options of `codec()`. */
export interface CodecOptions {
  /** The media types that this writer can produce, with the preferred one first. */
  mediaTypes: readonly string[]
  /**
   * The name by which a URL selects this writer from a list. With the plugin option `formatParam: 'format'`, the name
   * `'yaml'` is selected by `?format=yaml`. Default: none.
   */
  format?: string
  /**
   * Encodes the data as the response body. The data consists of plain objects, arrays and primitives, and the response
   * schema has already filtered it. The function must be synchronous.
   */
  encode: (data: unknown) => string | Uint8Array
}

const Schema = Options({ format: Text }, { mediaTypes: MediaTypes, encode: Callback })

/**
 * Creates a writer from an encoding function, for a format such as YAML or MessagePack. The response schema filters the
 * value before it is encoded.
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
