// What every engine's `Views` does around a render: check the name and the options, and hide the engine's errors.
import type { RenderOptions } from '../contract.js'
import { errors, memberOf, show } from '../errors.js'
import { essenceOf } from '../http/media-type.js'

const LEAVES_ROOT = /(?:^|[\\/])\.\.(?:[\\/]|$)|^[\\/]|^[a-z]:|\0/i
const OPTIONS = ['layout', 'mediaType', 'block']
/** What EJS and Pug put around the message of an error: a path with lines of source before it, or a line after it. */
const QUOTED_SOURCE = /^(?:[^\n]*:\d+\n(?: *>* *\d+\| [^\n]*\n)*\n)+|(?: - could not read from [^]*)?(?: on line \d+)+$/g

/** Markup is escaped by position, plain text not at all, and other text as the engine does it. */
export type TextKind = 'markup' | 'plain' | 'other'

export function checkName (name: unknown): void {
  if (typeof name !== 'string' || name === '' || LEAVES_ROOT.test(name)) throw new errors.FST_RESPOND_TEMPLATE_NAME({ cause: name })
}

/** The last argument of `render` and `check`, which may be just the layout. */
export function readRenderOptions (given: string | false | RenderOptions | undefined): RenderOptions & { textKind: TextKind } {
  if (typeof given !== 'object' || given === null) return { layout: given, textKind: 'markup' }
  const { layout, mediaType, block } = given
  for (const name in given) {
    if (OPTIONS.includes(name)) continue
    throw new errors.FST_RESPOND_INVALID_OPTION('views.render()', `${show(name)} is not an option. Use ${OPTIONS.join(', ')}.`)
  }
  return { layout, block, textKind: mediaType === undefined ? 'markup' : textKindOf(essenceOf(String(mediaType))) }
}

function textKindOf (essence: string): TextKind {
  if (essence === 'text/plain') return 'plain'
  return /html|xml/.test(essence) ? 'markup' : 'other'
}

/** A helper that a template calls may refuse the request on purpose. */
export function isRefusal (error: unknown): boolean {
  const status = Number(memberOf(error, 'statusCode'))
  return status >= 400 && status < 500
}

/** An engine's error quotes source and paths, so only the log gets it. `location` is a file, with its line if that is known. */
export function renderFailure (cause: unknown, template: string, location?: string): unknown {
  if (cause instanceof errors.FST_RESPOND_TEMPLATE_ENCODING) return cause
  if (isRefusal(cause)) return withoutQuotedSource(cause as Error)
  const failure = Object.assign(new errors.FST_RESPOND_TEMPLATE_FAILED({ cause }), { template }, location && { location })
  // Nest's logger prints only the stack.
  if (location !== undefined) failure.stack = failure.stack?.replace(/\n|$/, (end) => `\n    at ${location}${end}`)
  return failure
}

function withoutQuotedSource (error: Error): Error {
  const message = String(error.message).replace(QUOTED_SOURCE, '')
  if (typeof error.message !== 'string' || message === error.message) return error
  Reflect.set(error, 'message', message)
  Reflect.deleteProperty(error, 'path')
  return error
}
