import { Type } from '@sinclair/typebox'
import { Flag, Folder, Options, Text, WholeNumber } from '../options/check-options.js'

export const PLACE = 'register(respond), views'

/** The options of @fastify/view. */
export interface ViewsOptions {
  /** The folder of the templates: a path, which may be relative to the working directory, or a file URL. */
  root?: string | URL
  /** Another name for `root`; with Nunjucks, also a list. */
  templates?: string | string[]
  /** For example `{ handlebars: Handlebars }`. Default: Eta. */
  engine?: Record<string, unknown>
  /** The default layout. It gets the page as `body`. */
  layout?: string
  /** Values that every template gets. */
  defaultContext?: object
  /** Whether compiled templates are kept. Default: `NODE_ENV === 'production'`. */
  production?: boolean
  /** The ending of template files, without its dot, so that a name may leave it out. */
  viewExt?: string
  /** Whether a name gets the engine's usual ending, as in @fastify/view. */
  includeViewExtension?: boolean
  /** How many compiled templates are kept. Default: 1,024. */
  maxCache?: number
  /** The engine's own options. */
  options?: object
  /** Pages always go out as UTF-8. */
  charset?: 'utf-8'
  /** Has no effect: no decorator is added for these views. */
  propertyName?: string
  /** Has no effect either. */
  asyncPropertyName?: string
}

const Settings = Type.Object({}, { description: 'an object' })

/** @internal */
export const ViewsSchema = Options({
  root: Folder,
  templates: Type.Union([Text, Type.Array(Text)], { description: 'a path or a list of paths' }),
  engine: Type.Object({}, { minProperties: 1, maxProperties: 1, description: 'one engine, such as { handlebars: Handlebars }' }),
  layout: Text,
  defaultContext: Settings,
  production: Flag,
  viewExt: Text,
  includeViewExtension: Flag,
  maxCache: WholeNumber(1),
  options: Settings,
  charset: Type.String({ pattern: '^(utf|UTF)-?8$', description: "'utf-8', in which pages go out" }),
  propertyName: Text,
  asyncPropertyName: Text
})
