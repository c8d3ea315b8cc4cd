import { itemsOf } from '../compiler/plan/plan.js'
import type { DataBody, WriteContext } from '../contract.js'
import { Output, type Compiled } from '../compiler/output.js'
import { bufferPoolsOf } from '../compiler/buffer-pool.js'
import { isObject } from '../values/kinds.js'
import { rowsOf } from './rows/whole-rows.js'
import type { Filter } from './filter/filter.js'
import { attempt } from './filter/trial.js'
import { findFilter } from './filter/find-filter.js'
import type { DataFormat, DocumentFormat, RowsFormat } from './format.js'

/** What an encoder gives: the body, or the output that a compiled one has left it in. */
type Encoded = string | Uint8Array | Output

/** Takes a whole value through the four steps, or past them by a compiled encoder. */
export class WholeBody implements DataBody {
  readonly data: unknown
  readonly #format: DataFormat
  readonly #context: WriteContext
  /** A writer that wraps another may call this by itself, and gets text as a string. */
  encode: DataBody['encode']
  readonly #encode = (data: unknown): string | Uint8Array => this.#encoded(data)

  constructor (format: DataFormat, data: unknown, context: WriteContext) {
    this.data = data
    this.#format = format
    this.#context = context
    this.encode = this.#encode
  }

  /** The body to send. It may be UTF-8 already, if `takesBytes` agrees. */
  encodeToSend (takesBytes: () => boolean): string | Uint8Array {
    return this.encode === this.#encode ? this.#encoded(this.data, takesBytes) : this.encode(this.data)
  }

  #encoded (data: unknown, takesBytes?: () => boolean): string | Uint8Array {
    const format = this.#format
    const encoded = 'rows' in format
      ? encodeRows(format, data, this.#context)
      : encodeDocument(format, data, this.#context)
    return encoded instanceof Output ? encoded.take(takesBytes) : encoded
  }
}

function encodeDocument (format: DocumentFormat, value: unknown, context: WriteContext): Encoded {
  const filter = (format.findFilter ?? findFilter)(context)
  const { outline } = filter
  const shortCut = run(format.compiled?.(outline), value, context)
  if (shortCut !== undefined) return shortCut
  const visible = filter.whole(value)
  const compiled = format.compiledForFiltered?.(outline)
  return (compiled && run(compiled, visible.data, context)) ?? format.whole(visible, outline)
}

function run (compiled: Compiled | undefined, value: unknown, { route }: WriteContext): Output | undefined {
  if (compiled === undefined) return undefined
  const output = new Output(bufferPoolsOf(route.server).whole)
  if (compiled(output, value)) return output
  output.discard()
  return undefined
}

function encodeRows (format: RowsFormat, value: unknown, context: WriteContext): Encoded {
  const filter = findFilter(context)
  const shortCut = run(compiledRows(format, value, filter, context), value, context)
  if (shortCut !== undefined) return shortCut

  const { rows, outline } = rowsOf(value, filter, format.reading, format.path)
  const rowEncoder = format.rows(outline, context)
  let text = rowEncoder.open(rows)
  for (const row of rows) text += rowEncoder.row(row)
  return text + rowEncoder.close(rows.length === 0)
}

/** For a list, or an object that holds one directly. */
function compiledRows (format: RowsFormat, value: unknown, filter: Filter, context: WriteContext): Compiled | undefined {
  const { path } = format
  if (filter.outline.plan() === undefined || !isObject(value) || 'toJSON' in value) return undefined
  const isEnvelope = path !== undefined && !Array.isArray(value)
  const rows = isEnvelope ? value[path] : value
  const list = isEnvelope ? filter.outline.member(path) : filter.outline
  const plan = list.plan()
  if (!Array.isArray(rows) || plan === undefined || itemsOf(plan, rows.length) === undefined) return undefined

  const rowEncoder = format.rows(list.rows, context)
  const { compiled } = rowEncoder
  if (compiled === undefined) return undefined
  // What is around the rows is not written, but a fault in it fails every format alike.
  if (isEnvelope && attempt(() => filter.json({ ...value, [path]: [] })) === undefined) return undefined
  return (output) => {
    output.append(rowEncoder.open([]))
    for (let index = 0; index < rows.length; index++) {
      if (!compiled(output, rows[index])) return false
    }
    output.append(rowEncoder.close(rows.length === 0))
    return true
  }
}
