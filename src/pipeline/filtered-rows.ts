import type { Filter, RowFilter, Visible } from '../filter/index.js'
import { errors } from '../errors.js'
import { jsonValue } from '../values/json-value.js'
import { isBytes, isObject, isStream } from '../values/kinds.js'
import { openSource, type Source, type Step } from '../values/source.js'
import type { Exchange } from './exchange.js'
import { TimeSlice } from '../rows/time-slice.js'

const DONE: Step = { done: true, value: undefined }

/** What `context.rows()` gives. A generator could close its source neither before it starts nor while it waits. */
export class FilteredRows implements AsyncIterableIterator<unknown> {
  readonly #exchange: Exchange
  readonly #source: Source
  readonly #slice = new TimeSlice()
  #filter: RowFilter
  #isClosed = false
  #hasResponseEnded = false

  constructor (value: unknown, exchange: Exchange, currentFilter: () => Filter) {
    this.#exchange = exchange
    const { place } = exchange.plan
    if (isStream(value)) {
      this.#source = openSource(value)
      // Until its first row, a generator may still set the status, which decides the schema.
      this.#filter = (first) => {
        if (isBytes(first)) throw bytesForFilter(place)
        return (this.#filter = currentFilter().stream())(first)
      }
    } else {
      if (isBytes(value)) throw bytesForFilter(place)
      const filter = currentFilter()
      // A schema for a list describes one record as its row.
      const isOneRow = filter.outline.applied.type === 'array' && isRecord(value)
      const isEmpty = value === null || value === undefined
      this.#source = openSource(isEmpty ? [] : filter.rows(isOneRow ? [value] : value, { reading: 'data' }).rows)
      this.#filter = (row) => row as Visible
    }
    const { context, lifetime } = exchange
    lifetime.onEnd(() => {
      this.#hasResponseEnded = true
      context.runInAsyncScope(this.#source.close, this.#source)
    })
  }

  [Symbol.asyncIterator] (): this {
    return this
  }

  async next (): Promise<Step> {
    if (this.#isClosed) return DONE
    try {
      if (this.#slice.isOver) await this.#slice.renew()
      const step = this.#hasResponseEnded ? DONE : await this.#source.next()
      // The rows so far must not pass for all of them.
      if (this.#hasResponseEnded) throw new errors.FST_RESPOND_CLIENT_LEFT()
      if (!step.done) return { done: false, value: this.#filter(step.value).plain }
      this.#isClosed = this.#exchange.drained = true
      return DONE
    } catch (error) {
      await this.return()
      throw this.#hasResponseEnded ? new errors.FST_RESPOND_CLIENT_LEFT() : error
    }
  }

  async return (): Promise<Step> {
    this.#isClosed = true
    this.#source.close()
    return DONE
  }
}

function isRecord (value: unknown): boolean {
  return isObject(value) && !(Symbol.iterator in value) && !Array.isArray(jsonValue(value, ''))
}

function bytesForFilter (place: string): Error {
  return new errors.FST_RESPOND_INVALID_VALUE(place, 'custom', 'rows', 'bytes', 'Return records, or a stream of objects.')
}
