// Reads the request headers of htmx and Turbo.
import type { FastifyReply, FastifyRequest } from 'fastify'
import { addVary } from './vary.js'

const DECIDING_HEADERS = ['HX-Request', 'HX-Request-Type', 'HX-Boosted', 'HX-History-Restore-Request', 'Turbo-Frame']
const ANY_TYPE = /^\s*(?:\*\/\*\s*(?:;\s*q=(?:1|0?\.0*[1-9])[\d.]*\s*)?)?$/

/** Whether htmx or a Turbo frame asks for a part of a page. Either way, Vary gets the headers that decide it. */
export function wantsFragment (reply: FastifyReply): boolean {
  for (const name of DECIDING_HEADERS) addVary(reply, name)
  const { headers } = reply.request
  // htmx replaces the whole body for these, or picks from the whole page with hx-select.
  const wantsPage = headers['hx-request-type'] === 'full' || headers['hx-boosted'] === 'true' || headers['hx-history-restore-request'] === 'true'
  return !wantsPage && (headers['hx-request'] === 'true' || Boolean(headers['turbo-frame']))
}

/** htmx 2 accepts any type, but puts whatever it gets into the page as HTML. So it is taken to ask for HTML. */
export function isHtmxAskingForAnything ({ headers }: FastifyRequest): boolean {
  return headers['hx-request'] === 'true' && ANY_TYPE.test(headers.accept ?? '')
}

/** For a response whose format `isHtmxAskingForAnything` can change. A cache gets one Vary for all that it stores of a URL. */
export function varyByHtmx (reply: FastifyReply): void {
  const { method, headers } = reply.request
  if (method === 'GET' || method === 'HEAD' || ANY_TYPE.test(headers.accept ?? '')) addVary(reply, 'HX-Request')
}

/** Which library has fetched this response in place of the browser, and the attribute that makes the browser navigate. */
export function fetchingLibraryOf ({ headers }: FastifyRequest): { name: string, optOut: string } | undefined {
  if (headers['hx-request'] === 'true') return { name: 'htmx', optOut: 'hx-boost="false", and no hx-post or hx-get' }
  const isTurbo = 'x-turbo-request-id' in headers || 'turbo-frame' in headers || headers.accept?.includes('text/vnd.turbo-stream.html') === true
  return isTurbo ? { name: 'Turbo', optOut: 'data-turbo="false"' } : undefined
}
