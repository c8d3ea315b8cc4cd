import { STATUS_CODES } from 'node:http'
import type { WriteContext } from '../../contract.js'
import { errorStatus, placeOf, toError } from '../../errors.js'
import { payloadText } from './event-rows.js'
import { dataField, labelFields } from './fields.js'
import type { SseOptions } from './options.js'

/** The last event of a stream that failed or was cut. */
export function errorEvent (error: Error, shape: SseOptions['error'], { reply, route }: WriteContext): string {
  const statusCode = errorStatus(error) ?? 500
  const phrase = STATUS_CODES[statusCode] ?? 'Error'
  const message = statusCode >= 500 ? phrase : error.message
  let data = JSON.stringify({ statusCode, error: phrase, message })
  try {
    const payload = shape?.({ statusCode, message })
    if (payload !== undefined) data = payloadText(payload, 'error', placeOf(route))
  } catch (thrown) {
    reply.log.error({ err: toError(thrown) }, `${placeOf(route)}: "error" of sse() failed, so the default event was sent`)
  }
  return labelFields('error', undefined) + dataField(data)
}
