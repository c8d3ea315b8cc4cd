import { Type } from '@sinclair/typebox'
import { Flag, Folder, Options, Text, WholeNumber } from '../options/check-options.js'

export const PLACE = 'register(respond), views'

/** The plugin's `views` option. Its properties have the same names as the options of `@fastify/view`. */
export interface ViewsOptions {
  /**
   * The folder that contains the templates, as a path or a file URL. A relative path starts at the working directory.
   * Either `root` or `templates` is required.
   */
  root?: string | URL
  /** An alias of `root`. With Nunjucks, it can also be a list of folders. */
  templates?: string | string[]
  /** The template engine, for example `{ handlebars: Handlebars }`. Default: Eta. */
  engine?: Record<string, unknown>
  /** The name of the template that wraps every page. It receives the rendered page as `body`. Default: no layout. */
  layout?: string
  /** Values that every template receives, for example `{ siteName: 'Shop' }`. Default: none. */
  defaultContext?: object
  /** Whether compiled templates are cached. Default: `NODE_ENV === 'production'`. */
  production?: boolean
  /**
   * The file extension of templates, without the dot. With `'html'`, the name `product` means `product.html`. Default:
   * the engine's usual extension, such as `eta`.
   */
  viewExt?: string
  /**
   * If true, the engine's usual extension replaces any other extension in a template's name: with Eta, `product.html`
   * means `product.eta`. A name without an extension always gets one. Default: false.
   */
  includeViewExtension?: boolean
  /** The maximum number of compiled templates in the cache. Default: 1,024. */
  maxCache?: number
  /** Options that are passed to the template engine, for example `{ varName: 'page' }` for Eta. */
  options?: object
  /** Only UTF-8 is accepted. This option exists for compatibility with `@fastify/view`. */
  charset?: 'utf-8'
  /** This option is accepted for compatibility with `@fastify/view`, and has no effect. */
  propertyName?: string
  /** This option is accepted for compatibility with `@fastify/view`, and has no effect. */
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
