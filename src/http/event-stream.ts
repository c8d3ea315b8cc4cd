import type { FastifyReply } from 'fastify'
import { essenceOf } from './media-type.js'

const BLANK_LINE_AT_END = /(?:\r\n|\n|\r(?!\n)){2}$/

/** The last event of an answer that the app's closing cuts short. Its `error` member is what makes API clients throw. */
export const CLOSING_EVENT = 'event: error\ndata: {"statusCode":503,"error":"Service Unavailable","message":"Service Unavailable"}\n\n'

export function isEventStream (reply: FastifyReply): boolean {
  return essenceOf(String(reply.getHeader('content-type'))) === 'text/event-stream'
}

/** Whether an event stream that ends in this chunk is between two events, so that another may follow. */
export function endsEvent (chunk: string | Buffer): boolean {
  return BLANK_LINE_AT_END.test(typeof chunk === 'string' ? chunk.slice(-4) : chunk.subarray(-4).toString('latin1'))
}
