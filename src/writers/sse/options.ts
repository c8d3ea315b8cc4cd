import { Type } from '@sinclair/typebox'
import { Callback, Options, Text, WholeNumber } from '../../options/check-options.js'

/** The details that may be shown to the client when an error ends an event stream. */
export interface SseFailure {
  /** The status that the error would have had before the stream began. */
  readonly statusCode: number
  /** The error's message. For a status of 500 or above, it is only the status text, such as "Internal Server Error". */
  readonly message: string
}

/** The options of `sse()`. A row is one item of the stream that the handler returns. `Row` is its type. */
export interface SseOptions<Row = unknown> {
  /** The event name, or a function that returns it for a row. Default: none, which a browser treats as `message`. */
  event?: string | ((row: Row) => string | undefined)
  /**
   * The event ID, or a function that returns it for a row, such as `(row) => row.id`. A browser that reconnects sends
   * the last ID in the Last-Event-ID header. Default: none.
   */
  id?: string | number | ((row: Row) => string | number | undefined)
  /**
   * Returns the event's data for a row, for example `(row) => row.payload`. The function receives the row after the
   * response schema has filtered it. Default: the whole row.
   */
  data?: (row: Row) => unknown
  /**
   * Returns the data of the `error` event that is sent when the stream fails. Default:
   * `{ statusCode, error, message }`.
   */
  error?: (failure: SseFailure) => unknown
  /** How many milliseconds a browser waits before it reconnects. Default: the browser decides. */
  retry?: number
  /**
   * After this many milliseconds without an event, the writer sends a comment line to keep the connection open. Set 0
   * to turn this off. Default: 15,000.
   */
  heartbeatMs?: number
}

/** @internal */
export const Schema = Options({
  event: Type.Union([Text, Callback], { description: 'a name, or a function of the row' }),
  id: Type.Union([Type.String(), Type.Number(), Callback], { description: 'a string, a number, or a function of the row' }),
  data: Callback,
  error: Callback,
  retry: WholeNumber(0),
  heartbeatMs: WholeNumber(0)
})
