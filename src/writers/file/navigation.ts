import type { FastifyRequest } from 'fastify'
import Negotiator from 'negotiator'
import type { WriteContext } from '../../contract.js'
import { addVary } from '../../http/vary.js'

const DECIDING_HEADERS = ['Accept', 'Sec-Fetch-Mode', 'Sec-Fetch-Dest']

/**
 * Whether a missing path gets the fallback page. Either way, a cache must not give the answer to the other kind
 * of request.
 */
export function takesFallback ({ request, reply }: WriteContext): boolean {
  if (request.method !== 'GET' && request.method !== 'HEAD') return false
  for (const name of DECIDING_HEADERS) addVary(reply, name)
  return isNavigation(request)
}

function isNavigation (request: FastifyRequest): boolean {
  const { 'sec-fetch-mode': mode, 'sec-fetch-dest': destination } = request.headers
  if (mode === 'navigate') return true
  if (destination !== undefined) return destination === 'document'
  // Browsers say neither over plain HTTP. Only for a page do they then ask for HTML by name.
  return new Negotiator(request).mediaTypes().some((type) => type.toLowerCase() === 'text/html')
}

/** Where to redirect a folder's URL that lacks its trailing slash. One leading slash keeps it on this site. */
export function withTrailingSlash (url: string): string | undefined {
  const [, path = '', query = ''] = /^[/\\]*([^?]*)(.*)$/s.exec(url) ?? []
  return path === '' || path.endsWith('/') ? undefined : `/${path}/${query}`
}
