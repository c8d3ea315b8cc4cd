import type { Output } from '../../encode/output.js'
import { toData, type Outline, type Visible } from '../../filter/index.js'
import type { RowEncoder } from '../../format.js'
import { errors } from '../../errors.js'
import { stringify } from '../../values/json.js'
import { isThenable } from '../../values/kinds.js'
import { ignore } from '../../values/source.js'
import { splitOffHalf } from '../../values/surrogates.js'
import { jsonEncoderOf, type JsonEncoder } from '../json/encode.js'
import { dataField, labelFields } from './fields.js'
import type { SseOptions } from './options.js'

const STARTS_WITH_HALF = /^[\uDC00-\uDFFF]/

/** Writes each row of one response as an event. */
export class EventRows implements RowEncoder {
  readonly #encode: JsonEncoder
  readonly #options: SseOptions
  readonly #place: string
  /** The first half of a character, which waits for the second, and the labels of its event. */
  #half: { unit: string, labels: string } | undefined

  constructor (options: SseOptions, outline: Outline, place: string) {
    this.#options = options
    this.#place = place
    this.#encode = jsonEncoderOf(outline)
  }

  open (): string {
    return ''
  }

  write (output: Output, row: Visible, source: unknown): void {
    const { data } = this.#options
    const payload = data === undefined ? typeof source === 'string' ? row.data : row : data(row.parsed)
    const labels = this.#labels(source)
    if (typeof payload === 'string') return output.append(this.#text(payload, labels))
    if (data !== undefined || !row.isCopy) {
      return output.append(this.close() + labels + dataField(data === undefined ? row.line : payloadText(payload, 'data', this.#place)))
    }
    output.append(`${this.close()}${labels}data: `)
    output.append(this.#encode(output, row) ? '\n\n' : `${row.json}\n\n`)
  }

  /** A half that no second half followed is sent as what it is, a broken character. */
  close (): string {
    const half = this.#half
    this.#half = undefined
    return half === undefined ? '' : half.labels + dataField('\uFFFD')
  }

  #text (given: string, labels: string): string {
    const joins = this.#half !== undefined && (given === '' || STARTS_WITH_HALF.test(given))
    const text = joins ? this.#half?.unit + given : given
    const before = joins ? '' : this.close()
    const [whole, unit] = splitOffHalf(text)
    this.#half = unit === '' ? undefined : { unit, labels }
    return whole === '' && unit !== '' ? before : before + labels + dataField(whole)
  }

  #labels (source: unknown): string {
    const { event, id } = this.#options
    return labelFields(typeof event === 'function' ? event(source) : event, typeof id === 'function' ? id(source) : id)
  }
}

/** What a callback gave, as an event's data: a string as text, nothing as no text, and anything else as JSON. */
export function payloadText (payload: unknown, option: string, place: string): string {
  if (typeof payload === 'string' || payload === undefined) return payload ?? ''
  if (!isThenable(payload)) return stringify(toData(payload, place))
  payload.then(ignore, ignore)
  throw new errors.FST_RESPOND_INVALID_OPTION(place, `"${option}" of sse() gave a promise. Make it synchronous.`)
}
