import { Type } from '@sinclair/typebox'
import { Callback, checkOptions, Flag, MediaType, Options, Text } from '../options/check-options.js'
import type { Views, Writer } from '../contract.js'
import { wantsFragment } from '../http/fragment.js'
import { essenceOf } from '../http/media-type.js'
import { describeText } from '../openapi/bodies.js'
import { isObject, isStream } from '../values/kinds.js'
import { hasFixedLayout } from '../views/borrowed-views.js'
import { withLocals } from '../views/locals.js'

/** The options of `template()`. */
export interface TemplateOptions {
  /** Overrides the default layout; `false` drops it. */
  layout?: string | false
  /** Default: `text/html`. */
  mediaType?: string
  /** What htmx or a Turbo frame gets: with `true` the page without its layout, and with a name that template alone. */
  fragment?: boolean | string
  /** Whether the template gets only what the response schema lets through, as plain data. Default: false. */
  filter?: boolean
}

const Name = Options({}, { name: Type.Union([Text, Callback], { description: 'the name of a template, or a function that gives one' }) })
const Schema = Options({
  layout: Type.Union([Text, Type.Literal(false)], { description: 'the name of a layout, or false' }),
  mediaType: MediaType,
  filter: Flag,
  fragment: Type.Union([Flag, Text], { description: 'true, false or the name of a template' })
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

  return {
    mediaTypes: [mediaType],
    format: essenceOf(mediaType).replace(/^.*[/+]/, ''),
    variant: (reply) => fragment !== false && wantsFragment(reply) ? 'part' : undefined,
    async prepare ({ views }) {
      await views.check(typeof name === 'string' ? name : undefined, layout)
      if (fragment !== false) await checkFragment(views, fragment)
    },
    describeResponse: describeText,
    write (value, context) {
      const { route, reply } = context
      const isPart = fragment !== false && wantsFragment(reply)
      const chosen = isPart && fragment !== true ? fragment : name
      const shown: unknown = !filter ? value : isStream(value) ? context.rows(value) : context.filter(value)
      const data = withLocals(reply, isRecord(shown) ? shown : { data: shown })
      return route.views.render(typeof chosen === 'string' ? chosen : chosen(value), data, isPart ? false : layout)
    }
  }
}

async function checkFragment (views: Views, fragment: true | string): Promise<void> {
  if (fragment !== true) await views.check(fragment, false)
  if (!await hasFixedLayout(views)) return
  throw new Error('"fragment" cannot drop a layout that is set on your own @fastify/view. ' +
    'Give the layout to template(), or to the "views" option of this plugin.')
}

/** Whether all that a value holds is in its properties. */
function isRecord (value: unknown): value is object {
  return isObject(value) && !(Array.isArray(value) || value instanceof Set || value instanceof Map || value instanceof Date || isStream(value))
}
