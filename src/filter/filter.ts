import { allowsList } from '../schema/shape.js'
import { isThenable } from '../values/kinds.js'
import { Envelope } from './envelope.js'
import type { Outline } from './outline.js'
import { rowsOf, streamFilterOf, type RowOptions, type Rows } from './rows.js'
import type { RowFilter, Strategy } from './strategy.js'
import { findStreamedMember } from './streamed-member.js'
import type { Reading, Visible } from './visible.js'

/** The stream of rows that is a member of a returned object. */
export interface StreamedMember {
  readonly key: string
  readonly stream: object
  /** Takes the filter anew, because a generator may change the status, and so the schema, before its first row. */
  envelope(filter: Filter): Envelope
}

/** Turns what a handler returned into what a client may see. There is one for each route, status and media type. */
export class Filter {
  readonly outline: Outline
  readonly #strategy: Strategy

  constructor (strategy: Strategy) {
    this.outline = strategy.outline
    this.#strategy = strategy
  }

  /** Filters a whole value. `reading` is the form in which the result will be read, which may allow a quicker way. */
  whole (value: unknown, reading?: Reading): Visible {
    return this.#strategy.whole(value, reading)
  }

  /** Filters a whole value, and cuts it into rows. */
  rows (value: unknown, options: RowOptions): Rows {
    return rowsOf(value, this.#strategy, options)
  }

  /** Returns the function that filters each row of one stream. */
  stream ({ takesText = false } = {}): RowFilter {
    return streamFilterOf(this.#strategy, takesText)
  }

  /**
   * Finds the stream that the response shows among an object's members, and closes those that it hides. If members
   * are queries that must be awaited first, it returns a promise of the object with their results.
   */
  streamedMember (value: object, rowsKey: string | undefined): StreamedMember | Promise<object> | undefined {
    const found = findStreamedMember(value, this.#strategy, rowsKey)
    if (found === undefined || found instanceof Promise) return found
    const { key, stream, rest } = found
    return { key, stream, envelope: (filter) => new Envelope(key, rest, filter.#strategy) }
  }

  /** Whether `stream()` can filter a whole value: an array as its rows, and anything else as the only row. */
  canStream (value: unknown): boolean {
    const { applied } = this.outline
    if (!Array.isArray(value)) return !allowsList(applied) || applied.type === 'array' || typeof value === 'string'
    // An array of promises can only be read row by row.
    return this.#strategy.hasIndependentRows || value.some(isThenable)
  }

  equals (other: Filter): boolean {
    return this.outline === other.outline && this.#strategy.replacement === other.#strategy.replacement
  }
}
