import type { RouteInfo, WriteContext, Writer } from '../../contract.js'
import { findFilter, warnOfSchemas, withoutCollection } from '../../filter/index.js'
import type { RowsFormat } from '../../format.js'
import type { StreamOptions } from '../../rows/row-stream.js'
import { streamRows, streamWhole, writeData } from '../../data/write-data.js'
import { errors, errorStatus, placeOf, toError } from '../../errors.js'
import { endsEvent } from '../../http/event-stream.js'
import { markLive } from '../../http/live.js'
import { describeEvents } from '../../openapi/rows.js'
import { checkOptions } from '../../options/check-options.js'
import { warn } from '../../options/warn.js'
import { isBytes, isEncoded } from '../../values/kinds.js'
import { errorEvent } from './error-event.js'
import { EventRows } from './event-rows.js'
import { COMMENT } from './fields.js'
import { Schema, type SseOptions } from './options.js'

/**
 * Creates a writer for server-sent events. Each item of the returned stream becomes one event. A string is sent as
 * text, and other values are sent as JSON.
 *
 * @example
 * app.get('/stock', { writer: sse({ event: 'stock' }) }, (request, reply) => reply.respond(({ signal }) => stock.changes(signal)))
 */
export function sse<Row = unknown> (options: SseOptions<Row> = {}): Writer {
  checkOptions('sse()', Schema, options)
  const settings = { ...options } as SseOptions
  const { retry, heartbeatMs = 15_000 } = settings
  const format: RowsFormat = {
    name: 'sse',
    reading: 'json',
    takesText: true,
    rows: (outline, { route }) => new EventRows(settings, outline, placeOf(route))
  }
  const warned = new WeakSet<RouteInfo>()

  function warnOfBytes ({ route, reply }: WriteContext): void {
    const unused = (['event', 'id', 'data'] as const).find((name) => settings[name] !== undefined)
    if (unused === undefined || warned.has(route)) return
    warned.add(route)
    const problem = `sse() sends bytes as they are, so its "${unused}" has no effect. Give it strings, as readline's createInterface({ input }) does.`
    warn(reply.log, new errors.FST_RESPOND_INVALID_OPTION(placeOf(route), problem))
  }

  function streamOptionsOf (context: WriteContext): StreamOptions {
    return {
      // Node sends the headers with the first bytes of the body.
      preamble: retry === undefined ? COMMENT : `retry: ${retry}\n\n`,
      heartbeat: heartbeatMs === 0 ? undefined : { afterMs: heartbeatMs, text: COMMENT },
      isEncoded (first) {
        if (isBytes(first)) warnOfBytes(context)
        return isBytes(first)
      },
      isAtRest: endsEvent,
      failure (thrown, isInterrupt) {
        const error = toError(thrown)
        if (!isInterrupt) {
          context.reply.log[(errorStatus(error) ?? 500) >= 500 ? 'error' : 'info']({ err: error }, 'The event stream failed')
          context.reportStreamError?.(error)
        }
        return errorEvent(error, settings.error, context)
      }
    }
  }

  return {
    mediaTypes: ['text/event-stream'],
    format: 'sse',
    prepare: warnOfSchemas,
    describeResponse: (context) => describeEvents(context, { sendsRows: settings.data === undefined }),
    write (value, context) {
      markLive(context.reply)
      if (isEncoded(value)) warnOfBytes(context)
      const streamOptions = streamOptionsOf(context)
      return writeData(format, value, context, {
        streamOptions,
        whole (whole) {
          const listed = whole instanceof Set ? withoutCollection(whole) : whole
          return findFilter(context).canStream(listed)
            ? streamRows(format, Array.isArray(listed) ? listed : [listed], context, streamOptions)
            : streamWhole(format, listed, context, streamOptions)
        }
      })
    }
  }
}
