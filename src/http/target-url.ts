import type { FastifyRequest } from 'fastify'
import { errors, show } from '../errors.js'

const THIS_SITE = 'https://local.invalid'

/**
 * The `allow` option of a redirect: a list of origins such as `https://pay.example`, or a function that returns `true`
 * for an allowed URL.
 */
export type Allow = readonly string[] | ((url: URL, request: FastifyRequest) => boolean | PromiseLike<boolean>)

/** Throws. The reason that it gets never holds the URL. */
export type Refuse = (reason: string) => never

/** Checks the `allow` option of the writer at `place`. Undefined where no list limits the origins. */
export function allowedOrigins (allow: Allow | undefined, place: string): Set<string> | undefined {
  if (allow === undefined || typeof allow === 'function') return undefined
  return new Set(allow.map((entry) => {
    const url = absoluteUrl(entry)
    if (url !== undefined && url.href === `${url.origin}/` && !url.host.includes('*')) return url.origin
    const needed = "origins such as 'https://pay.example', with no path or wildcard"
    throw new errors.FST_RESPOND_INVALID_OPTION(place, `"allow" must list ${needed}, but got ${show(entry)}.`)
  }))
}

/**
 * A URL that a browser may be sent to, parsed as the browser will parse it: a local path, or one within `allowed`.
 * Without that set, any origin will do.
 */
export function checkUrl (target: unknown, allowed: Set<string> | undefined, refuse: Refuse): string {
  const text = typeof target === 'string' || target instanceof URL ? String(target) : ''
  if (isLocalPath(text)) return text
  const url = absoluteUrl(text) ?? refuse('must start with https://, http:// or a single slash')
  if (allowed !== undefined && !allowed.has(url.origin)) refuse('leads to an origin that "allow" does not list')
  return url.href
}

/** Asks an `allow` function about a URL that `checkUrl` has passed, as it will be sent. Undefined when there is nothing to ask. */
export function askAllow (allow: Allow | undefined, url: string, request: FastifyRequest, refuse: Refuse): Promise<void> | undefined {
  if (typeof allow !== 'function' || url.startsWith('/')) return undefined
  return Promise.resolve(allow(new URL(url), request)).then((answer: unknown) => {
    if (answer !== true) refuse('was refused, because the "allow" function did not return true')
  })
}

/** A browser drops tabs and line breaks from a URL and reads `\` as `/`, so any of them could make `//host`. */
function isLocalPath (text: string): boolean {
  return /^\/(?![/\\])\P{Cc}*$/u.test(text) && URL.canParse(text, THIS_SITE)
}

function absoluteUrl (text: string): URL | undefined {
  return /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined
}
