import type { WriteContext } from '../../contract.js'
import { Output } from '../../encoders/output.js'
import { allowsList } from '../../schema/shape.js'
import { isObject } from '../../values/kinds.js'
import { rowsOf } from '../arrange/rows.js'
import type { Filter } from '../filter/filter.js'
import { attempt } from '../filter/trial.js'
import { govern } from '../govern/govern.js'
import type { DataFormat, DocumentFormat, RowsFormat } from './format.js'

/** Takes a whole value through the four steps, or past them by a compiled encoder. */
export function encodeWhole (format: DataFormat, value: unknown, context: WriteContext): string | Uint8Array {
  return 'rows' in format ? encodeRows(format, value, context) : encodeDocument(format, value, context)
}

function encodeDocument (format: DocumentFormat, value: unknown, context: WriteContext): string | Uint8Array {
  const filter = (format.govern ?? govern)(context)
  const compiled = format.compiled?.(filter.outline)
  if (compiled !== undefined) {
    const output = new Output()
    if (compiled(output, value)) return output.take()
  }
  return format.whole(filter.whole(value), filter.outline)
}

function encodeRows (format: RowsFormat, value: unknown, context: WriteContext): string | Uint8Array {
  const filter = govern(context)
  const compiled = filter.outline.compilable ? compiledRows(format, value, filter, context) : undefined
  if (compiled !== undefined) return compiled

  const { rows, outline } = rowsOf(value, filter, format.reading, format.path)
  const rowFormat = format.rows(outline, context)
  let text = rowFormat.open(rows)
  for (const row of rows) text += rowFormat.row(row)
  return text + rowFormat.close(rows.length === 0)
}

/** For a list, or an object that holds one directly. */
function compiledRows (format: RowsFormat, value: unknown, filter: Filter, context: WriteContext): string | Uint8Array | undefined {
  const { path } = format
  if (!isObject(value) || 'toJSON' in value) return undefined
  const isEnvelope = path !== undefined && !Array.isArray(value)
  const rows = isEnvelope ? value[path] : value
  const list = isEnvelope ? filter.outline.member(path) : filter.outline
  if (!Array.isArray(rows) || !allowsList(list.shape)) return undefined

  const rowFormat = format.rows(list.rows, context)
  const { compiled } = rowFormat
  // What is around the rows is not written, but a fault in it fails every format alike.
  if (compiled === undefined || (isEnvelope && attempt(() => filter.json({ ...value, [path]: [] })) === undefined)) return undefined
  const output = new Output()
  output.append(rowFormat.open([]))
  for (let index = 0; index < rows.length; index++) {
    if (!compiled(output, rows[index])) return undefined
  }
  output.append(rowFormat.close(rows.length === 0))
  return output.take()
}
