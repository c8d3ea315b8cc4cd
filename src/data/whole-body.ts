import { bufferPoolsOf } from '../encode/buffer-pool.js'
import { Output } from '../encode/output.js'
import type { DataBody, WriteContext } from '../contract.js'
import { noteJson } from '../http/json-label.js'
import { findFilter } from '../filter/index.js'
import type { DataFormat, RowsFormat } from '../format.js'

/** A whole value, which is filtered and encoded once the route's hooks have seen it. */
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
    const context = this.#context
    noteJson(context.reply, format.jsonType)
    const output = new Output(bufferPoolsOf(context.route.server).whole)
    if ('rows' in format) return writeRows(format, data, context, output).take(takesBytes)
    const filter = (format.findFilter ?? findFilter)(context)
    const encoded = format.whole(filter.whole(data, format.reading), filter.outline, output)
    return encoded instanceof Output ? encoded.take(takesBytes) : encoded
  }
}

function writeRows (format: RowsFormat, value: unknown, context: WriteContext, output: Output): Output {
  const { rows, outline } = findFilter(context).rows(value, format)
  const encoder = format.rows(outline, context)
  output.append(encoder.open(rows))
  for (const row of rows) encoder.write(output, row)
  output.append(encoder.close(rows.length === 0))
  return output
}
