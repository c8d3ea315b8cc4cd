import { errors, messageOf } from '../errors.js'

/** The instance method of @fastify/view. With Eta, a function as the page is called on the engine. */
export type View = (page: string | (() => unknown), data: object, options?: { layout?: string }) => Promise<string>

const LEAVES_ROOT = /(?:^|[\\/])\.\.(?:[\\/]|$)|^[\\/]|^[a-z]:|\0/i

export function checkName (name: unknown): void {
  if (typeof name !== 'string' || name === '' || LEAVES_ROOT.test(name)) throw new errors.FST_RESPOND_TEMPLATE_NAME({ cause: name })
}

/** Renders one template. An engine's error quotes source and paths, so only the log gets it. */
export function renderPage (view: View, name: string, data: object, options?: { layout?: string }): Promise<string> {
  checkName(name)
  return view(name, data, options).then(withoutByteOrderMark, (cause: unknown) => {
    // An engine that cannot parse a template quotes it.
    refuseUtf16(messageOf(cause))
    // A helper that the template calls may refuse the request on purpose.
    const { statusCode } = Object(cause)
    if (cause instanceof errors.FST_RESPOND_TEMPLATE_ENCODING || (statusCode >= 400 && statusCode < 500)) throw cause
    throw Object.assign(new errors.FST_RESPOND_TEMPLATE_FAILED({ cause }), { template: name })
  })
}

/** @fastify/view reads every file as UTF-8, and keeps its byte-order mark. */
function withoutByteOrderMark (html: string): string {
  if (html.startsWith('\uFFFD')) refuseUtf16(html)
  return html.startsWith('\uFEFF') ? html.slice(1) : html
}

/** Read as UTF-8, the mark of UTF-16 is two U+FFFD, and every other byte of ASCII text a NUL. */
function refuseUtf16 (text: string): void {
  if (text.includes('\uFFFD\uFFFD') && text.includes('\0')) throw new errors.FST_RESPOND_TEMPLATE_ENCODING('UTF-16')
}
