import { Callback, checkOptions, MediaTypes, Options, Text } from '../options/check-options.js'
import type { Writer } from '../contract.js'
import { plainData } from '../encoders/json-value.js'
import { errors, placeOf } from '../errors.js'
import { writeData, type DataFormat } from '../data/write-data.js'

export interface CodecOptions {
  mediaTypes: readonly string[]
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

  const dataFormat: DataFormat = {
    name: format ?? 'codec',
    whole: (value, filter) => encode(plainData(filter.data(value)) ?? null),
    rows (_filter, { route }) {
      // Whether a stream holds rows or bytes shows only at its first item.
      function refuse (): never {
        throw new errors.FST_RESPOND_INVALID_VALUE(placeOf(route), dataFormat.name, 'a whole value', 'a stream of rows', 'Collect the rows into an array.')
      }
      return { open: refuse, row: refuse, separator: '', close: refuse }
    }
  }

  return { mediaTypes: [...mediaTypes], format, write: (value, context) => writeData(dataFormat, value, context) }
}
