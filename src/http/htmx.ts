import type { FastifyReply } from 'fastify'
import { addVary } from './vary.js'

const DECIDING_HEADERS = ['HX-Request', 'HX-Boosted', 'HX-History-Restore-Request', 'Turbo-Frame']

/** Whether htmx or a Turbo frame asks for a part of a page. Either way, Vary gets the headers that decide it. */
export function wantsFragment (reply: FastifyReply): boolean {
  for (const name of DECIDING_HEADERS) addVary(reply, name)
  const { headers } = reply.request
  // htmx replaces the whole body for these two.
  if (headers['hx-boosted'] === 'true' || headers['hx-history-restore-request'] === 'true') return false
  return headers['hx-request'] === 'true' || Boolean(headers['turbo-frame'])
}
