import { STATUS_CODES } from 'node:http'
import { Type } from '@sinclair/typebox'
import { Callback, checkOptions, Options, Text, WholeNumber } from '../options/check-options.js'
import type { WriteContext, Writer } from '../contract.js'
import { COMMENT, frameEvent } from '../encoders/event.js'
import { parse } from '../encoders/json.js'
import { toError } from '../errors.js'
import { markLive } from '../http/live.js'
import { errorStatus } from '../http/error-status.js'
import { isStream } from '../values/kinds.js'
import type { Filter } from '../data/filter/filter.js'
import type { RowFormat } from '../data/encode/row-stream.js'
import { alreadyEncoded, streamRows } from '../data/write-data.js'

export interface SseOptions<Row = unknown> {
  /** The name of each event. */
  event?: string | ((row: Row) => string | undefined)
  /** The id of each event, which a browser sends back as Last-Event-ID. */
  id?: string | number | ((row: Row) => string | number | undefined)
  /** How many milliseconds a browser waits before it reconnects. */
  retry?: number
  /** The silence after which a comment keeps the connection open. Default: 15,000; 0 sends none. */
  heartbeatMs?: number
}

const Schema = Options({
  event: Type.Union([Text, Callback], { description: 'a name, or a function of the row' }),
  id: Type.Union([Type.String(), Type.Number(), Callback], { description: 'a string, a number, or a function of the row' }),
  retry: WholeNumber(0),
  heartbeatMs: WholeNumber(0)
})

/**
 * Server-sent events. Each row is an event's data: a string as text, anything else as JSON.
 *
 * @example
 * app.get('/stock', { writer: sse({ event: 'stock' }) }, (request, reply) => reply.respond(({ signal }) => stock.changes(signal)))
 */
export function sse<Row = unknown> (options: SseOptions<Row> = {}): Writer {
  checkOptions('sse()', Schema, options)
  const { event, id, retry, heartbeatMs = 15_000 } = options

  function rows (filter: Filter, context: WriteContext): RowFormat {
    return {
      // Node sends the headers with the first bytes of the body.
      greeting: retry === undefined ? COMMENT : `retry: ${retry}\n\n`,
      heartbeat: heartbeatMs === 0 ? undefined : { afterMs: heartbeatMs, text: COMMENT },
      open: () => '',
      row: (row) => frameEvent(
        typeof row === 'string' ? textOf(row, filter) : filter.rowJson(row),
        typeof event === 'function' ? event(row as Row) : event,
        typeof id === 'function' ? id(row as Row) : id
      ),
      separator: '',
      close: () => '',
      failure: (thrown) => errorEvent(toError(thrown), context)
    }
  }

  return {
    mediaTypes: ['text/event-stream'],
    format: 'sse',
    write (value, context) {
      markLive(context.reply)
      return alreadyEncoded(value, context) ?? streamRows({ name: 'sse', rows }, isStream(value) || Array.isArray(value) ? value : [value], context)
    }
  }
}

/** A schema for strings may change one. Any other has no say: a string has no fields to hide. */
function textOf (row: string, filter: Filter): string {
  return filter.rowShape.type === 'string' ? String(parse(filter.rowJson(row))) : row
}

function errorEvent (error: Error, { reply }: WriteContext): string {
  const statusCode = errorStatus(error) ?? 500
  reply.log[statusCode >= 500 ? 'error' : 'info']({ err: error }, 'The event stream failed')
  return frameEvent(JSON.stringify({ statusCode, message: statusCode >= 500 ? STATUS_CODES[statusCode] : error.message }), 'error')
}
