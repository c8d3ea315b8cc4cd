// Renders through @fastify/view, which is the way to every engine but our own Eta.
import type { Views } from '../contract.js'
import { errors, messageOf } from '../errors.js'
import { withGettersRead } from './getters.js'
import { checkName, readRenderOptions, renderFailure } from './render.js'

/** The instance method of @fastify/view. With Eta, a function as the page is called on the engine. */
export type View = (page: string | (() => unknown), data: object, options?: { layout?: string }) => Promise<string>

/** Renders one template by its name, without a layout. */
export type RenderOne = (name: string, data: object) => Promise<string>

/** Layouts are applied here: @fastify/view cannot override or drop a default one, and has none for most engines. */
export function renderWith (renderOne: RenderOne, defaultLayout?: string): Views['render'] {
  async function renderChecked (name: string, data: object): Promise<string> {
    checkName(name)
    return await renderOne(name, data).then(withoutByteOrderMarkOfPage, (cause: unknown) => {
      // An engine that cannot parse a template quotes it.
      refuseUtf16(messageOf(cause))
      throw renderFailure(cause, name)
    })
  }

  return async (name, given, layoutOrOptions) => {
    const layout = layoutOf(layoutOrOptions) ?? defaultLayout
    const data = withGettersRead(given)
    const body = await renderChecked(name, data)
    return layout ? await renderChecked(layout, { ...data, body }) : body
  }
}

/** The layout in the last argument of `render` or `check`. Throws for a block, which @fastify/view does not give out. */
export function layoutOf (layoutOrOptions: Parameters<Views['check']>[1]): string | false | undefined {
  const { layout, block } = readRenderOptions(layoutOrOptions)
  if (block === undefined) return layout
  const problem = 'a block can be rendered alone only with Eta in the "views" option. Put that part in a template of its own.'
  throw new errors.FST_RESPOND_INVALID_OPTION('template()', problem)
}

export function withoutByteOrderMark<T> (source: T): T {
  return typeof source === 'string' && source.startsWith('\uFEFF') ? source.slice(1) as T : source
}

/** @fastify/view reads every file as UTF-8, and keeps its byte-order mark. */
function withoutByteOrderMarkOfPage (html: string): string {
  if (html.startsWith('\uFFFD')) refuseUtf16(html)
  return withoutByteOrderMark(html)
}

/** Read as UTF-8, the mark of UTF-16 is two U+FFFD, and every other byte of ASCII text a NUL. */
function refuseUtf16 (text: string): void {
  if (text.includes('\uFFFD\uFFFD') && text.includes('\0')) throw new errors.FST_RESPOND_TEMPLATE_ENCODING('is saved as UTF-16. Save it as UTF-8.')
}
