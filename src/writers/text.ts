import { checkOptions, MediaType, Options } from '../options/check-options.js'
import type { Body, Writer } from '../contract.js'
import { errors, kindOf, placeOf } from '../errors.js'
import { isStream } from '../values/kinds.js'
import { alreadyEncoded } from '../data/write-data.js'

export type TextValue = string | number | bigint | boolean | Uint8Array | Blob | AsyncIterable<string | Uint8Array> | IterableIterator<string | Uint8Array>

const Schema = Options({ mediaType: MediaType })

/**
 * Creates a writer that sends a string, or a stream of strings, unchanged. Use it for content that is already encoded.
 * The default media type is `text/plain`.
 *
 * @example
 * app.get('/feed', { writer: text('application/atom+xml') }, () => cachedFeed)
 */
export function text (typeOrOptions: string | { mediaType?: string } = {}): Writer<TextValue> {
  const options = typeof typeOrOptions === 'object' ? typeOrOptions : { mediaType: typeOrOptions }
  checkOptions('text()', Schema, options)
  return {
    mediaTypes: [options.mediaType ?? 'text/plain'],
    format: 'text',
    write (value, context) {
      if (['string', 'number', 'bigint', 'boolean'].includes(typeof value)) return String(value)
      const body = isStream(value) ? value as Body : alreadyEncoded(value, context)
      if (body !== undefined) return body
      throw new errors.FST_RESPOND_INVALID_VALUE(placeOf(context.route), 'text', 'a string', kindOf(value), 'Return a string, or use json().')
    }
  }
}
