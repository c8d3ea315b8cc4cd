import { Type } from '@sinclair/typebox'
import { Callback, checkOptions, MediaType, Options, Text } from '../options/check-options.js'
import type { Writer } from '../contract.js'
import { essenceOf } from '../http/media-type.js'
import { isObject, isStream } from '../values/kinds.js'
import { withLocals } from '../views/locals.js'

export interface TemplateOptions {
  /** Overrides the default layout; `false` drops it. */
  layout?: string | false
  /** Default: `text/html`. */
  mediaType?: string
}

const Name = Options({}, { name: Type.Union([Text, Callback], { description: 'the name of a template, or a function that gives one' }) })
const Schema = Options({
  layout: Type.Union([Text, Type.Literal(false)], { description: 'the name of a layout, or false' }),
  mediaType: MediaType
})

/**
 * Renders the value, which the response schema does not filter, with `reply.locals`.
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
  const { layout, mediaType = 'text/html' } = options

  return {
    mediaTypes: [mediaType],
    format: essenceOf(mediaType).replace(/^.*[/+]/, ''),
    prepare: (route) => route.views.check(typeof name === 'string' ? name : undefined, layout),
    write (value, { route, reply }) {
      const data = isRecord(value) ? value : { data: value }
      return route.views.render(typeof name === 'string' ? name : name(value), withLocals(reply, data), layout)
    }
  }
}

/** Whether all that a value holds is in its properties. */
function isRecord (value: unknown): value is object {
  return isObject(value) && !(Array.isArray(value) || value instanceof Set || value instanceof Map || value instanceof Date || isStream(value))
}
