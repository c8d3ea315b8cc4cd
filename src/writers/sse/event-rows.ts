import { compileJson } from '../../compiler/json.js'
import type { RowEncoder } from '../../data/format.js'
import type { Visible } from '../../data/filter/visible.js'
import { withoutSchema } from '../../data/filter/without-schema.js'
import { dataField, labelFields } from './fields.js'
import { stringify } from '../../values/json.js'
import type { Compiled, Output } from '../../compiler/output.js'
import { errors } from '../../errors.js'
import type { Outline } from '../../data/filter/outline.js'
import { isThenable } from '../../values/kinds.js'
import { ignore } from '../../values/source.js'
import type { SseOptions } from './options.js'

const ENDS_IN_HALF = /[\uD800-\uDBFF]$/
const STARTS_WITH_HALF = /^[\uDC00-\uDFFF]/

/** Writes each row of one response as an event. */
export class EventRows implements RowEncoder {
  readonly compiled: Compiled | undefined
  readonly #options: SseOptions
  readonly #place: string
  /** The first half of a character, which waits for the second, and the labels of its event. */
  #half: { unit: string, labels: string } | undefined

  constructor (options: SseOptions, outline: Outline, place: string) {
    this.#options = options
    this.#place = place
    const json = options.data === undefined ? compileJson(outline.plan(), '\n\n') : undefined
    this.compiled = json && ((output, row) => this.#compiledRow(json, output, row))
  }

  open (): string {
    return ''
  }

  row (row: Visible, source: unknown): string {
    const { data } = this.#options
    const payload = data === undefined ? typeof source === 'string' ? row.data : row : data(row.data)
    const labels = this.#labels(source)
    if (typeof payload === 'string') return this.#text(payload, labels)
    return this.close() + labels + dataField(data === undefined ? row.line : payloadText(payload, 'data', this.#place))
  }

  /** A half that no second half followed is sent as what it is, a broken character. */
  close (): string {
    const half = this.#half
    this.#half = undefined
    return half === undefined ? '' : half.labels + dataField('\uFFFD')
  }

  /** The labels are asked for last, and so once, and only of a row that will be sent. */
  #compiledRow (json: Compiled, output: Output, row: unknown): boolean {
    const start = output.length
    if (typeof row === 'string' || this.#half !== undefined || !json(output, row)) return false
    try {
      output.insert(start, `${this.#labels(row)}data: `)
    } catch (error) {
      output.truncate(start)
      throw error
    }
    return true
  }

  #text (given: string, labels: string): string {
    const joins = this.#half !== undefined && (given === '' || STARTS_WITH_HALF.test(given))
    const text = joins ? this.#half?.unit + given : given
    const before = joins ? '' : this.close()
    this.#half = undefined
    if (!ENDS_IN_HALF.test(text.slice(-1))) return before + labels + dataField(text)
    this.#half = { unit: text.slice(-1), labels }
    return text.length === 1 ? before : before + labels + dataField(text.slice(0, -1))
  }

  #labels (source: unknown): string {
    const { event, id } = this.#options
    return labelFields(typeof event === 'function' ? event(source) : event, typeof id === 'function' ? id(source) : id)
  }
}

/** What a callback gave, as an event's data: a string as text, nothing as no text, and anything else as JSON. */
export function payloadText (payload: unknown, option: string, place: string): string {
  if (typeof payload === 'string' || payload === undefined) return payload ?? ''
  if (!isThenable(payload)) return stringify(withoutSchema(payload, place))
  payload.then(ignore, ignore)
  throw new errors.FST_RESPOND_INVALID_OPTION(place, `"${option}" of sse() gave a promise. Make it synchronous.`)
}
