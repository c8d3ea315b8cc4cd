import type { FastifyReply } from 'fastify'
import { hasEnded, onceEnded } from '../http/connection.js'
import { isNodeStream, isStream, isWebResponse } from '../values/kinds.js'
import { closesItself, discard, ignore } from '../values/source.js'

/** For a result that passes through other code on its way to the writer. That code may drop it, so the response's end closes it. */
export function discardAtEnd<T> (reply: FastifyReply, value: T): T {
  if (isNodeStream(value)) value.on('error', ignore)
  if (!isWebResponse(value) && !(isStream(value) && closesItself(value))) return value
  if (hasEnded(reply)) discard(value)
  else onceEnded(reply, () => discard(value))
  return value
}
