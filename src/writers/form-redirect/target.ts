import { show } from '../../options/check-options.js'
import { errors } from '../../errors.js'

const THIS_SITE = 'https://local.invalid'

export function allowedOrigins (allow: readonly string[]): Set<string> {
  return new Set(allow.map((entry) => {
    const url = absoluteUrl(entry)
    if (url !== undefined && url.href === `${url.origin}/` && !url.host.includes('*')) return url.origin
    throw new errors.FST_RESPOND_INVALID_OPTION('formRedirect()', `"allow" must list origins such as 'https://pay.example', with no path or wildcard, but got ${show(entry)}.`)
  }))
}

/** The form's action. The URL is parsed as a browser will parse it, and stays out of the error's message. */
export function checkTarget (target: unknown, allowed: Set<string> | undefined, place: string): string {
  function refuse (reason: string): never {
    throw new errors.FST_RESPOND_FORM_URL(place, reason, { cause: target })
  }

  if (target === undefined) refuse('is missing. Give formRedirect() a url, or return one beside the fields')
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
