import type { Body, WriteContext } from '../contract.js'
import { errors, placeOf } from '../errors.js'
import { isByteStream, isBytes, isStream, toBuffer } from '../values/kinds.js'
import { filterOf, type Filter } from './filter/filter.js'
import { RowStream, type RowFormat } from './encode/row-stream.js'

/** A data format. It reaches values only through the filter, which is how one schema governs them all. */
export interface DataFormat {
  readonly name: string
  whole(value: unknown, filter: Filter, context: WriteContext): string | Uint8Array
  rows(filter: Filter, context: WriteContext): RowFormat
}

/** The `write` of every data writer: bytes pass, a stream goes row by row, and anything else is encoded whole. */
export function writeData (format: DataFormat, value: unknown, context: WriteContext): Body {
  const encoded = alreadyEncoded(value, context)
  if (encoded !== undefined) return encoded
  if (isStream(value)) return streamRows(format, value, context)
  return { data: value, encode: (data) => format.whole(data, filterOf(context), context) }
}

export function alreadyEncoded (value: unknown, { reply }: WriteContext): Body {
  if (isBytes(value)) return toBuffer(value)
  if (value instanceof Blob) {
    reply.header('content-length', value.size)
    return value.stream()
  }
  return isStream(value) && isByteStream(value) ? value as Body : undefined
}

export function streamRows (format: Omit<DataFormat, 'whole'>, rows: object, context: WriteContext): Body {
  return new RowStream(rows, () => {
    const filter = filterOf(context)
    if (!filter.shape.tuple) return format.rows(filter, context)
    throw new errors.FST_RESPOND_INVALID_VALUE(placeOf(context.route), format.name, 'an array, as the response schema is a tuple', 'a stream', 'Return an array.')
  })
}
