import { unescape } from 'node:querystring'
import type { WriteContext } from '../../contract.js'

/** An empty segment, or one of one or two dots. */
const ODD_SEGMENT = /\/\/|\/(?:\.|%2e){1,2}(?:[/?#]|$)/i
/** An encoded slash, or a backslash. */
const OTHER_SLASH = /%2f|%5c|\\/i
const WORTH_A_LOOK = new RegExp(`${ODD_SEGMENT.source}|${OTHER_SLASH.source}`, 'i')
/** A request line may hold a whole URL (RFC 9112 §3.2.2). */
const ORIGIN_OR_QUERY = /^https?:\/\/[^/?]*|\?.*/gis
const WORD = /[\p{L}\p{N}]+/gu

/**
 * The router takes `/docs//private/a` and `/docs/private%2Fa` past a guarded `/docs/private/*` to an open `/docs/*`,
 * where they would name the same file. So a wildcard route refuses an odd segment anywhere, and other slashes in the
 * wildcard. `path` is what the handler made of the URL, if known. One that plainly owes nothing to the URL passes.
 */
export function isRefusedSpelling ({ route, request }: WriteContext, path?: string): boolean {
  if (route.url?.endsWith('*') !== true || !WORTH_A_LOOK.test(request.url)) return false
  const urlPath = pathOfUrl(request.url)
  const wildcard = urlPath.split('/').slice(route.url.split('/').length - 1).join('/')
  if (!ODD_SEGMENT.test(urlPath) && !OTHER_SLASH.test(wildcard)) return false
  return path === undefined || mayComeFrom(unescape(wildcard), path)
}

export function pathOfUrl (url: string): string {
  return url.startsWith('/') && !url.includes('?') ? url : url.replace(ORIGIN_OR_QUERY, '')
}

/** By words, since a handler may have trimmed, normalized or extended what it got. */
function mayComeFrom (wildcard: string, path: string): boolean {
  const asked = new Set(wordsOf(wildcard))
  return asked.size === 0 || wordsOf(path).some((word) => asked.has(word))
}

function wordsOf (text: string): string[] {
  return text.toLowerCase().match(WORD) ?? []
}
