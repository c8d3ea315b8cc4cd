import { Type } from '@sinclair/typebox'
import { Callback, checkOptions, Flag, MediaType, Options, Text } from '../options/check-options.js'
import type { Writer } from '../contract.js'
import { wantsFragment } from '../http/htmx.js'
import { essenceOf } from '../http/media-type.js'
import { describeText } from '../openapi/bodies.js'
import { isStream } from '../values/kinds.js'
import { hasFixedLayout } from '../views/borrowed-views.js'
import { withLocals } from '../views/locals.js'

/** The options of `template()`. */
export interface TemplateOptions {
  /** Overrides the default layout; `false` drops it. */
  layout?: string | false
  /** Default: `text/html`. Under `text/plain`, Eta's `<%= %>` does not escape. */
  mediaType?: string
  /**
   * What htmx or a Turbo frame gets in place of the whole page. `true` is the page without its layout, a name is that
   * template alone, and `{ block: 'results' }` is that block of the page.
   */
  fragment?: boolean | string | { block: string }
  /** Whether the template gets only what the response schema lets through, as plain data. Default: false. */
  filter?: boolean
}

const Name = Options({}, { name: Type.Union([Text, Callback], { description: 'the name of a template, or a function that gives one' }) })
const Schema = Options({
  layout: Type.Union([Text, Type.Literal(false)], { description: 'the name of a layout, or false' }),
  mediaType: MediaType,
  filter: Flag,
  fragment: Type.Union([Flag, Text, Options({}, { block: Text })], { description: 'true, false or the name of a template, or { block }' })
})

/**
 * Renders the value with `reply.locals`. The response schema hides nothing from it, unless `filter` is set.
 * A list, a stream, a Date or a primitive reaches the template as `data`.
 *
 * @example
 * app.get('/products/:id', { writer: template('product') }, findProduct)
 */
export function template (name: string, options?: TemplateOptions): Writer
export function template<T = unknown> (name: string | ((value: T) => string), options?: TemplateOptions): Writer<T>
export function template<T> (name: string | ((value: T) => string), options: TemplateOptions = {}): Writer<T> {
  checkOptions('template()', Name, { name })
  checkOptions('template()', Schema, options)
  const { layout, mediaType = 'text/html', fragment = false, filter = false } = options
  const wholeOptions = { layout, mediaType }
  const fragmentOptions = { layout: false, mediaType, block: typeof fragment === 'object' ? fragment.block : undefined } as const

  return {
    mediaTypes: [mediaType],
    format: essenceOf(mediaType).replace(/^.*[/+]/, ''),
    variant: (reply) => fragment !== false && wantsFragment(reply) ? 'part' : undefined,
    async prepare ({ views }) {
      await views.check(typeof name === 'string' ? name : undefined, wholeOptions)
      if (fragment === false) return
      await views.check(typeof fragment === 'string' ? fragment : undefined, fragmentOptions)
      if (!await hasFixedLayout(views)) return
      throw new Error('"fragment" cannot drop a layout that is set on your own @fastify/view. ' +
        'Give the layout to template(), or to the "views" option of this plugin.')
    },
    describeResponse: describeText,
    write (value, context) {
      const { route, reply } = context
      const isFragment = fragment !== false && wantsFragment(reply)
      const chosen = isFragment && typeof fragment === 'string' ? fragment : name
      const shown: unknown = !filter ? value : isStream(value) ? context.rows(value) : context.filter(value)
      const data = withLocals(reply, shown)
      return route.views.render(typeof chosen === 'string' ? chosen : chosen(value), data, isFragment ? fragmentOptions : wholeOptions)
    }
  }
}
