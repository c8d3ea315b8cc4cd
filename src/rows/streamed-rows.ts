// Pairs the filter of a stream's rows with the format that writes them.
import { Output } from '../encode/output.js'
import type { WriteContext } from '../contract.js'
import { errors, placeOf } from '../errors.js'
import type { Filter, Frame, RowFilter, StreamedMember, Visible } from '../filter/index.js'
import type { DataFormat, RowEncoder, RowsFormat } from '../format.js'
import { ignore } from '../values/source.js'

export interface Arrangement {
  readonly filter: RowFilter
  /** Inside an object, it is known only once the first row has been filtered. */
  readonly format: RowEncoder
}

/** For a stream that is the whole value. */
export function arrangeList (format: DataFormat, filter: Filter, context: WriteContext): Arrangement {
  const { outline } = filter
  const rowFilter = filter.stream({ takesText: 'rows' in format && format.takesText })
  if ('rows' in format) return { filter: rowFilter, format: format.rows(outline.rows, context) }
  if (format.list !== undefined) return { filter: rowFilter, format: format.list(outline) }
  // Whether a stream holds rows or bytes shows only at its first item.
  function refuse (): never {
    throw streamForWholeValue(context, format.name)
  }
  return { filter: refuse, format: { open: refuse, write: refuse, close: refuse } }
}

/** For a whole value whose rows are written as a stream. The items of that stream are their indexes. */
export function arrangeWhole (
  format: RowsFormat, value: unknown, filter: Filter, context: WriteContext
): Arrangement & { count: number } {
  const sources: readonly unknown[] = Array.isArray(value) ? value : [value]
  const { rows, outline } = filter.rows(value, format)
  const inner = format.rows(outline, context)
  return {
    count: rows.length,
    filter: (index) => rows[index as number] as Visible,
    format: {
      open: () => inner.open(rows),
      // Where the serializer has left rows out, nothing tells which source a row had.
      write: (output, row, index) => inner.write(output, row, rows.length === sources.length ? sources[index as number] : row.parsed),
      close: (isEmpty) => inner.close(isEmpty)
    }
  }
}

/** For a stream that is a member of an object. */
export function arrangeMember (format: DataFormat, member: StreamedMember, filter: Filter, context: WriteContext): Arrangement {
  const { outline } = filter
  const { key } = member
  if ('rows' in format ? format.path === undefined : format.list === undefined) {
    throw 'rows' in format ? streamOutsideRows(context, format.name, key) : streamForWholeValue(context, format.name)
  }
  const envelope = member.envelope(filter)

  function formatIn (frame: Frame): RowEncoder {
    if (!('rows' in format)) return format.list?.(outline, frame) as RowEncoder
    if (format.path !== frame.key) throw streamOutsideRows(context, format.name, frame.key)
    return format.rows(envelope.rowOutline, context)
  }

  /** A stream that was empty before its place was known. */
  function withoutRows (): RowEncoder {
    const visible = envelope.withoutRows
    if ('rows' in format) return format.rows(outline.member(format.path as string).rows, context)
    const encoded = format.whole(visible, outline, new Output())
    return { open: () => '', write: ignore, close: () => encoded instanceof Output ? encoded.take() : String(encoded) }
  }

  let inner = envelope.frame && formatIn(envelope.frame)
  return {
    filter: (row) => envelope.filter(row),
    get format () {
      return (inner ??= envelope.frame === undefined ? withoutRows() : formatIn(envelope.frame))
    }
  }
}

function streamForWholeValue ({ route }: WriteContext, writer: string): Error {
  const remedy = 'Collect the rows into an array.'
  return new errors.FST_RESPOND_INVALID_VALUE(placeOf(route), writer, 'a whole value', 'a stream of rows', remedy)
}

function streamOutsideRows ({ route }: WriteContext, writer: string, key: string): Error {
  const remedy = writer === 'sse' ? 'Return the stream itself.' : `Use ${writer}({ rows: '${key}' }), or return the stream itself.`
  return new errors.FST_RESPOND_INVALID_VALUE(placeOf(route), writer, 'rows', `an object with a stream in "${key}"`, remedy)
}
