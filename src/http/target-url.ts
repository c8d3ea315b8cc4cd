import { errors, show } from '../errors.js'

const THIS_SITE = 'https://local.invalid'

/** Checks the `allow` option of the writer at `place`. */
export function allowedOrigins (allow: readonly string[], place: string): Set<string> {
  return new Set(allow.map((entry) => {
    const url = absoluteUrl(entry)
    if (url !== undefined && url.href === `${url.origin}/` && !url.host.includes('*')) return url.origin
    const needed = "origins such as 'https://pay.example', with no path or wildcard"
    throw new errors.FST_RESPOND_INVALID_OPTION(place, `"allow" must list ${needed}, but got ${show(entry)}.`)
  }))
}

/**
 * A URL that a browser may be sent to, parsed as the browser will parse it: a local path, or one within `allowed`.
 * Without that set, any origin will do. The reason that `refuse` gets never holds the URL.
 */
export function checkUrl (
  target: unknown, allowed: Set<string> | undefined, refuse: (reason: string) => never
): string {
  const text = typeof target === 'string' || target instanceof URL ? String(target) : ''
  if (isLocalPath(text)) return text
  const url = absoluteUrl(text) ?? refuse('must start with https://, http:// or a single slash')
  if (allowed !== undefined && !allowed.has(url.origin)) refuse('leads to an origin that "allow" does not list')
  return url.href
}

/** A browser drops tabs and line breaks from a URL and reads `\` as `/`, so any of them could make `//host`. */
function isLocalPath (text: string): boolean {
  return /^\/(?![/\\])\P{Cc}*$/u.test(text) && URL.canParse(text, THIS_SITE)
}

function absoluteUrl (text: string): URL | undefined {
  return /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined
}
