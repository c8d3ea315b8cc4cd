import { Type } from '@sinclair/typebox'
import type { FastifyRequest } from 'fastify'
import type { Allow } from '../../http/target-url.js'
import { Callback, OneOf, Options, Origins, Text } from '../../options/check-options.js'

/** What a handler returns to `formRedirect()`: the fields that the browser posts, and optionally the URL. */
export interface FormRedirectValue {
  /** Overrides the writer's `url`. */
  url?: string | URL
  /**
   * The form fields, as an object, a list of `[name, value]` pairs or URLSearchParams. Each value is a primitive or a
   * Date. An array produces one field for each item. `null` and `undefined` are omitted.
   */
  fields: object
}

const ENCTYPES = ['application/x-www-form-urlencoded', 'multipart/form-data', 'text/plain'] as const
const REFERRER_POLICIES = [
  'no-referrer', 'no-referrer-when-downgrade', 'origin', 'origin-when-cross-origin',
  'same-origin', 'strict-origin', 'strict-origin-when-cross-origin', 'unsafe-url'
] as const

/** A text on the page, or a function that returns the text for a request, for example in the user's language. */
export type PageText = string | ((request: FastifyRequest) => string)

/** The options of `formRedirect()`. */
export interface FormRedirectOptions {
  /**
   * Where the browser posts the form: an http(s) URL or a local path. If you omit it, the handler must return `url`.
   */
  url?: string | URL
  /** How the browser encodes the form. Default: `application/x-www-form-urlencoded`. */
  enctype?: typeof ENCTYPES[number]
  /** The character encoding in which the browser sends the fields, such as `'ISO-8859-1'`. Default: UTF-8. */
  charset?: string
  /** The form's `target` attribute, such as `'_top'` to leave a frame. Default: none. */
  target?: string
  /**
   * Restricts the other sites that the form may be posted to. Give a list of origins, such as
   * `['https://pay.example']`, or a function that returns `true` for an allowed URL. Local paths are always allowed.
   * Default: any site.
   */
  allow?: Allow
  /**
   * The name of a template that replaces the built-in page. The template receives the HTML of the form and its script
   * as `form`, and must output it unescaped: `<%~ it.form %>`.
   */
  template?: string
  /**
   * The page's Referrer-Policy header. Set `false` to keep the header that the app has set. Default: `strict-origin`,
   * so that the other site receives your origin in the Origin header.
   */
  referrerPolicy?: typeof REFERRER_POLICIES[number] | false
  /** The page's language. Default: `en`. */
  lang?: PageText
  /** The page's title and heading. Default: `Redirecting…`. */
  title?: PageText
  /**
   * The sentence above the button. The message and the button are hidden while the form is being submitted
   * automatically. Default: a short notice in English.
   */
  message?: PageText
  /** The label of the button that submits the form if the browser does not run the script. Default: `Continue`. */
  button?: PageText
}

const PageTextSchema = Type.Union([Text, Callback], { description: 'a string that is not empty, or a function of the request' })

/** @internal */
export const FormRedirectSchema = Options({
  url: Type.Union([Text, Type.Object({ href: Text })], { description: 'an http(s) URL or a local path' }),
  enctype: OneOf(...ENCTYPES),
  charset: Type.String({ pattern: '^[\\w.:-]+$', description: "the name of an encoding, such as 'ISO-8859-1'" }),
  target: Text,
  allow: Origins,
  template: Text,
  referrerPolicy: Type.Union([OneOf(...REFERRER_POLICIES), Type.Literal(false)], { description: "a referrer policy such as 'strict-origin', or false" }),
  lang: PageTextSchema,
  title: PageTextSchema,
  message: PageTextSchema,
  button: PageTextSchema
})
