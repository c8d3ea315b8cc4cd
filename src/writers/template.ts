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
  /** The layout to use, or `false` for no layout. Default: the `layout` of the plugin's `views` option. */
  layout?: string | false
  /** The media type of the response. With `text/plain`, Eta's `<%= %>` does not escape HTML. Default: `text/html`. */
  mediaType?: string
  /**
   * What a request from htmx or a Turbo frame receives instead of the whole page. Default: false, which always sends
   * the whole page.
   * - `true` renders the page without its layout.
   * - A name, such as `'results'`, renders that template without a layout.
   * - `{ block: 'results' }` renders only that block of the page.
   */
  fragment?: boolean | string | { block: string }
  /**
   * Applies the response schema to the value before rendering. The template then receives plain data, with only the
   * properties that the schema allows. Default: false.
   */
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
 * Creates a writer that renders a template. The template receives the properties of the returned value and of
 * `reply.locals`. An array, a Set, a Map, a stream, a Date or a primitive is available as `data`.
 * The template receives the unfiltered value. To apply the response schema, set `filter: true`.
 *
 * @example
 * app.get('/products/:id', { writer: template('product') }, findProduct)
 */
export function template (name: string, options?: TemplateOptions): Writer
/**
 * Creates a writer that renders a template. `name` can be a function that chooses the template for each value. The
 * template receives the unfiltered value. To apply the response schema, set `filter: true`.
 */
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
