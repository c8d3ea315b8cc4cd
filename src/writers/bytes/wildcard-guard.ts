import { unescape } from 'node:querystring'
import type { WriteContext } from '../../contract.js'
import { errors } from '../../errors.js'

/** An encoded slash, a backslash, or a segment of one or two dots. */
const OTHER_SPELLING = /%2f|%5c|\\|(?:^|\/)(?:\.|%2e){1,2}(?:[/?#]|$)/i
const WORTH_A_LOOK = new RegExp(`//|${OTHER_SPELLING.source}`, 'i')
/** A request line may hold a whole URL (RFC 9112 §3.2.2). */
const ORIGIN_OR_QUERY = /^https?:\/\/[^/?]*|\?.*/gis
const WORD = /[\p{L}\p{N}]+/gu

/**
 * The router takes `/docs//private/a` and `/docs/private%2Fa` past a guarded `/docs/private/*` to an open `/docs/*`,
 * where they would name the same file. So a wildcard route refuses an empty segment, and other spellings in the
 * wildcard. `path` is what the handler made of the URL, if known. One that plainly owes nothing to the URL passes.
 */
export function guardWildcard ({ route, request }: WriteContext, path?: string): void {
  if (route.url?.endsWith('*') !== true || !WORTH_A_LOOK.test(request.url)) return
  const urlPath = request.url.replace(ORIGIN_OR_QUERY, '')
  const wildcard = urlPath.split('/').slice(route.url.split('/').length - 1).join('/')
  if (!urlPath.includes('//') && !OTHER_SPELLING.test(wildcard)) return
  if (path === undefined || mayComeFrom(unescape(wildcard), path)) throw new errors.FST_RESPOND_FILE_FORBIDDEN()
}

/** By words, since a handler may have trimmed, normalized or extended what it got. */
function mayComeFrom (wildcard: string, path: string): boolean {
  const asked = new Set(wordsOf(wildcard))
  return asked.size === 0 || wordsOf(path).some((word) => asked.has(word))
}

function wordsOf (text: string): string[] {
  return text.toLowerCase().match(WORD) ?? []
}
