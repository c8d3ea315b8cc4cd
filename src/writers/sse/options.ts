import { Type } from '@sinclair/typebox'
import { Callback, Options, Text, WholeNumber } from '../../options/check-options.js'

/** What a client may know of the failure that ended an event stream. */
export interface SseFailure {
  /** The status that the error would have had before the stream began. */
  readonly statusCode: number
  /** From 500 up, only the phrase of the status. */
  readonly message: string
}

/** The options of `sse()`. `Row` types the argument of `event`, `id` and `data`. */
export interface SseOptions<Row = unknown> {
  /** The name of each event. */
  event?: string | ((row: Row) => string | undefined)
  /** The id of each event, which a browser sends back as Last-Event-ID. */
  id?: string | number | ((row: Row) => string | number | undefined)
  /** Picks an event's data from the row, once the response schema has filtered it. Default: the whole row. */
  data?: (row: Row) => unknown
  /** Gives the data of the `error` event that ends a failed stream. Default: `{ statusCode, error, message }`. */
  error?: (failure: SseFailure) => unknown
  /** How many milliseconds a browser waits before it reconnects. */
  retry?: number
  /** The silence after which a comment keeps the connection open. Default: 15,000; 0 sends none. */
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
