import { Type } from '@sinclair/typebox'
import encodeUrl from 'encodeurl'
import type { Body, WriteContext, Writer } from '../contract.js'
import { errors, kindOf, placeOf } from '../errors.js'
import { contentTypeOf } from '../http/media-type.js'
import { allowedOrigins, askAllow, checkUrl, type Allow, type Refuse } from '../http/target-url.js'
import { Callback, checkOptions, Options, Origins, Text } from '../options/check-options.js'
import { isThenable } from '../values/kinds.js'
import { json } from './json/json.js'
import { ownsReply } from './owns-reply.js'

/** The options of `redirect()`. */
export interface RedirectOptions {
  /**
   * The redirect status. By default, a redirect status that the handler has set is kept, and otherwise the status is
   * 303. After a 303 the browser makes a GET request, so a reload does not submit the form again.
   */
  status?: 301 | 302 | 303 | 307 | 308
  /**
   * The other sites that the redirect may lead to. Give a list of origins, such as `['https://pay.example']`, or a
   * function that returns `true` for an allowed URL. Default: only local paths are allowed.
   */
  allow?: Allow
}

type Target = string | URL

const PLACE = 'redirect()'
const STATUSES = [301, 302, 303, 307, 308]
const JSON_TYPE = 'application/json'

const TargetSchema = Options({
  target: Type.Union([Text, Type.Object({ href: Text }), Callback], {
    description: 'a path, a URL, a function that gives one, or undefined for the Location (options come second)'
  })
})
const Schema = Options({
  status: Type.Union(STATUSES.map((status) => Type.Literal(status)), { description: `one of ${STATUSES.join(', ')}` }),
  allow: Origins
})

/**
 * Creates a writer that redirects the browser to `target`. Without a target, it uses the response's Location header. A
 * target on another site is an error unless `allow` permits it.
 * The writer's media type is `text/html`. In a list with `json()`, browsers are redirected and API clients get JSON.
 *
 * @example
 * app.post('/orders', { writer: [json(), redirect((order: Order) => `/orders/${order.id}`)] }, createOrder)
 */
export function redirect (target?: Target, options?: RedirectOptions): Writer
/**
 * Creates a writer that redirects the browser. `target` can be a function that computes the URL from the handler's
 * return value. A target on another site is an error unless `allow` permits it.
 */
export function redirect<T = unknown> (
  target: Target | ((value: T) => Target | PromiseLike<Target>) | undefined, options?: RedirectOptions
): Writer<T>
export function redirect<T> (
  target?: Target | ((value: T) => unknown), options: RedirectOptions = {}
): Writer<T> {
  checkOptions(PLACE, TargetSchema, { target })
  checkOptions(PLACE, Schema, options)
  const { status, allow = [] } = options
  const allowed = allowedOrigins(allow, PLACE)
  if (target !== undefined && typeof target !== 'function') locationOf(target, allowed, refusing(target, PLACE))

  function leadTo (wanted: unknown, context: WriteContext): Promise<undefined> | undefined {
    if (!ownsReply(context)) return
    const refuse = refusing(wanted, placeOf(context.route))
    const location = locationOf(wanted, allowed, refuse)
    return askAllow(allow, location, context.request, refuse)?.then(() => setLocation(location, context)) ?? setLocation(location, context)
  }

  function setLocation (location: string, context: WriteContext): undefined {
    if (!ownsReply(context)) return
    const { reply } = context
    reply.header('location', location)
    reply.code(status ?? (STATUSES.includes(reply.statusCode) ? reply.statusCode : 303))
  }

  return {
    mediaTypes: ['text/html'],
    format: 'html',
    // A 204 would leave the browser on its form, as if nothing had happened.
    writesEmpty: (value) => typeof target !== 'function' || (value !== null && value !== undefined),
    declines: (status) => status >= 400,
    describeResponse: () => ({ redirectStatus: status ?? 303 }),
    write (value, context) {
      if (context.reply.statusCode >= 400) return writeRefusal(value, context)
      const wanted = typeof target === 'function' ? target(value) : target ?? context.reply.getHeader('location')
      if (!isThenable(wanted)) return leadTo(wanted, context)
      return Promise.resolve(wanted).then((resolved) => leadTo(resolved, context))
    }
  }
}

function refusing (target: unknown, place: string): Refuse {
  return (reason) => { throw new errors.FST_RESPOND_REDIRECT_URL(place, reason, { cause: target }) }
}

function locationOf (target: unknown, allowed: Set<string> | undefined, refuse: Refuse): string {
  if (target === undefined) refuse('is missing. Give redirect() a target, or the response a Location')
  const isUrl = typeof target === 'string' || target instanceof URL
  if (!isUrl) refuse(`must be a string or a URL, but is ${kindOf(target)}`)
  return encodeUrl(checkUrl(target, allowed, refuse))
}

/** A redirect would pass the handler's error status off as a success, and lose what it says. */
function writeRefusal (value: unknown, context: WriteContext): Body | Promise<Body> {
  if (value === null || value === undefined) return undefined
  context.reply.type(contentTypeOf(JSON_TYPE))
  return json().write(value, Object.create(context, { mediaType: { value: JSON_TYPE } }))
}
