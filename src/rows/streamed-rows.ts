// Pairs the filter of a stream's rows with the format that writes them.
import { Output } from '../encode/output.js'
import type { WriteContext } from '../contract.js'
import { isBytes } from '../values/kinds.js'
import { ignore } from '../values/source.js'
import type { Filter, RowFilter } from '../filter/strategy.js'
import { bytesForRows, streamForWholeValue, streamOutsideRows } from '../filter/refusals.js'
import { Visible } from '../filter/visible.js'
import type { DataFormat, RowEncoder, RowsFormat } from '../format.js'
import { Envelope, type Frame } from '../filter/envelope.js'
import { rowsOf } from '../filter/whole-rows.js'

export interface Arrangement {
  readonly filter: RowFilter
  /** Inside an object, it is known only once the first row has been filtered. */
  readonly format: RowEncoder
}

/** For a stream that is the whole value. */
export function arrangeList (format: DataFormat, filter: Filter, context: WriteContext): Arrangement {
  const { outline } = filter
  const rowFilter = 'rows' in format && passesText(format, filter) ? exceptText(filter.rowFilter()) : filter.rowFilter()
  if ('rows' in format) return { filter: rowFilter, format: format.rows(outline.rows, context) }
  if (format.list !== undefined) return { filter: rowFilter, format: format.list(outline) }
  // Whether a stream holds rows or bytes shows only at its first item.
  function refuse (): never {
    throw streamForWholeValue(filter.place, format.name)
  }
  return { filter: refuse, format: { open: refuse, write: refuse, close: refuse } }
}

/** For a whole value whose rows are written as a stream. The items of that stream are their indexes. */
export function arrangeWhole (
  format: RowsFormat, value: unknown, filter: Filter, context: WriteContext
): Arrangement & { count: number } {
  const sources: readonly unknown[] = Array.isArray(value) ? value : [value]
  const hasText = passesText(format, filter) && !filter.outline.binding.judgesWholeList && sources.some(isString)
  const found = rowsOf(hasText ? sources.filter((row) => !isString(row)) : value, filter, format.reading, format.path)
  const rows = hasText ? withText(found.rows, sources) : found.rows
  const inner = format.rows(found.outline, context)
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

/** A string has no fields to hide. */
function passesText ({ takesText }: RowsFormat, { outline }: Filter): boolean {
  return takesText === true && outline.rows.binding.type !== 'string'
}

function exceptText (filter: RowFilter): RowFilter {
  return (row) => isString(row) ? Visible.ofData(row) : filter(row)
}

function withText (filtered: readonly Visible[], sources: readonly unknown[]): Visible[] {
  let next = 0
  const rows = sources.flatMap((row) => isString(row) ? Visible.ofData(row) : filtered[next++] ?? [])
  return rows.concat(filtered.slice(next))
}

function isString (value: unknown): value is string {
  return typeof value === 'string'
}

/** For a stream under `key` of an object. `rest` is that object with an empty list in its place. */
export function arrangeMember (
  format: DataFormat,
  { key, rest }: { key: string, rest: Record<string, unknown> },
  filter: Filter,
  context: WriteContext
): Arrangement {
  const { outline, place } = filter
  if ('rows' in format ? format.path === undefined : format.list === undefined) {
    throw 'rows' in format ? streamOutsideRows(place, format.name, key) : streamForWholeValue(place, format.name)
  }
  const envelope = new Envelope(key, rest, filter)

  function formatIn (frame: Frame): RowEncoder {
    if (!('rows' in format)) return format.list?.(outline, frame) as RowEncoder
    if (format.path !== frame.key) throw streamOutsideRows(place, format.name, frame.key)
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
    filter (row) {
      if (isBytes(row)) throw bytesForRows(place, key)
      return envelope.filter(row)
    },
    get format () {
      return (inner ??= envelope.frame === undefined ? withoutRows() : formatIn(envelope.frame))
    }
  }
}
