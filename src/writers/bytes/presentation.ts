import { Type } from '@sinclair/typebox'
import type { WriteContext } from '../../contract.js'
import { errors, kindOf, placeOf } from '../../errors.js'
import { resolveDownload, type DownloadOption } from '../../http/attachment.js'
import { restrictionsIn } from '../../http/cache-control.js'
import { Callback, Download, Flag, Text } from '../../options/check-options.js'
import { ignore } from '../../values/source.js'

/** How a browser is to show, save and keep the bytes. */
export interface Presentation {
  readonly download?: DownloadOption | undefined
  readonly inline?: string | boolean | undefined
  readonly untrusted?: boolean | undefined
  readonly cacheControl?: string | false | ((path: string) => string | false | undefined) | undefined
}

export interface Disposition {
  readonly type: 'inline' | 'attachment'
  readonly name: string
}

/** How one response may be cached, where that follows from its bytes and not from the options. */
export type Caching = 'immutable' | 'no-cache' | 'no-store'

const DEFAULT_CACHE_CONTROL = 'no-cache'
const IMMUTABLE = 'max-age=31536000, immutable'
const HEADER_VALUE = /^[ -~]+$/

/** @internal */
export const PresentationSchemas = {
  download: Download,
  untrusted: Flag,
  inline: Type.Union([Flag, Text], { description: 'true, false or a file name' }),
  cacheControl: Type.Union(
    [Type.String({ pattern: HEADER_VALUE.source }), Type.Literal(false), Callback],
    { description: "a header value such as 'public, max-age=3600', false, or a function that gives either" }
  )
}

/** The Cache-Control to set, if any. The handler's own stands, unless it would let a cache keep the wrong bytes. */
export function cacheControlOf (context: WriteContext, presentation: Presentation, path: string, caching?: Caching): string | undefined {
  const own = context.reply.getHeader('cache-control')
  if (caching === undefined) return own === undefined ? cacheControlByOption(context, presentation, path) : undefined
  const wanted = own ?? cacheControlByOption(context, presentation, path)
  if (caching === 'immutable') return own !== undefined ? undefined : /\bprivate\b/i.test(String(wanted)) ? `private, ${IMMUTABLE}` : IMMUTABLE
  const restrictions = restrictionsIn(wanted)
  if (caching === 'no-store' || /\bno-store\b/i.test(restrictions)) return 'no-store'
  return /\bprivate\b/i.test(restrictions) ? 'private, no-cache' : 'no-cache'
}

/** Whether a cache may reuse the response for a while without asking. */
export function hasLifetime (context: WriteContext, presentation: Presentation, path: string): boolean {
  const header = context.reply.getHeader('cache-control') ?? cacheControlByOption(context, presentation, path)
  return /max-?age=0*[1-9]/i.test(String(header))
}

function cacheControlByOption ({ route }: WriteContext, { cacheControl }: Presentation, path: string): string | undefined {
  if (cacheControl === false) return undefined
  if (typeof cacheControl !== 'function') return cacheControl ?? DEFAULT_CACHE_CONTROL

  const value: unknown = cacheControl(path) ?? DEFAULT_CACHE_CONTROL
  if (value === false) return undefined
  if (typeof value === 'string' && HEADER_VALUE.test(value)) return value
  // Nobody else holds the promise, so its rejection would end the process.
  if (value instanceof Promise) value.catch(ignore)
  const found = value instanceof Promise ? 'a promise' : typeof value === 'string' ? 'other text' : kindOf(value)
  const problem = `"cacheControl" must give a header value such as 'max-age=3600', or false, but gave ${found}.`
  throw new errors.FST_RESPOND_INVALID_OPTION(placeOf(route), problem)
}

/** How the browser is asked to treat the response, and under which name. A download goes before `inline`. */
export function dispositionOf ({ request }: WriteContext, presentation: Presentation, ownName: string): Disposition | undefined {
  const { inline = false } = presentation
  const download = resolveDownload(request, presentation.download)
  const name = download === false ? inline : download
  if (name === false) return undefined
  return { type: download === false ? 'inline' : 'attachment', name: name === true || name === '' ? ownName : name }
}

/** What a value says goes before the writer's options. */
export function withOwnDisposition<Options extends Presentation> (options: Options, value: { download?: unknown, inline?: unknown }): Options {
  const [download, inline] = [value.download, value.inline].map((given) => typeof given === 'string' || typeof given === 'boolean' ? given : undefined)
  if (download === undefined && inline === undefined) return options
  const asksInline = inline !== undefined && inline !== false
  return { ...options, download: download ?? (asksInline ? false : options.download), inline: inline ?? options.inline }
}
