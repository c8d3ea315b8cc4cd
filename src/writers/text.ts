import { checkOptions, MediaType, Options } from '../options/check-options.js'
import type { Body, Writer } from '../contract.js'
import { errors, kindOf, placeOf } from '../errors.js'
import { isStream } from '../values/kinds.js'
import { alreadyEncoded } from '../data/write-data.js'

export type TextValue = string | number | bigint | boolean | Uint8Array | Blob | AsyncIterable<string | Uint8Array> | IterableIterator<string | Uint8Array>

const Schema = Options({ mediaType: MediaType })

/**
 * Sends a string, or a stream of strings, as it is: the way to send what is already encoded.
 *
 * @example
 * app.get('/feed', { writer: text('application/atom+xml') }, () => cachedFeed)
 */
export function text (mediaType = 'text/plain'): Writer<TextValue> {
  checkOptions('text()', Schema, { mediaType })
  return {
    mediaTypes: [mediaType],
    format: 'text',
    write (value, context) {
      if (['string', 'number', 'bigint', 'boolean'].includes(typeof value)) return String(value)
      const body = isStream(value) ? value as Body : alreadyEncoded(value, context)
      if (body !== undefined) return body
      throw new errors.FST_RESPOND_INVALID_VALUE(placeOf(context.route), 'text', 'a string', kindOf(value), 'Return a string, or use json().')
    }
  }
}
