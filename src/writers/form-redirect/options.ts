import { Type } from '@sinclair/typebox'
import type { FastifyRequest } from 'fastify'
import type { Allow } from '../../http/target-url.js'
import { Callback, OneOf, Options, Origins, Text } from '../../options/check-options.js'

/** What a handler gives `formRedirect()`: the fields that the browser posts, and where to. */
export interface FormRedirectValue {
  /** Overrides the writer's `url`. */
  url?: string | URL
  /** An object, a list of pairs or URLSearchParams, of primitives and Dates. An array repeats its name; null and undefined are left out. */
  fields: object
}

const ENCTYPES = ['application/x-www-form-urlencoded', 'multipart/form-data', 'text/plain'] as const
const REFERRER_POLICIES = [
  'no-referrer', 'no-referrer-when-downgrade', 'origin', 'origin-when-cross-origin',
  'same-origin', 'strict-origin', 'strict-origin-when-cross-origin', 'unsafe-url'
] as const

/** A text of the page, or a function that gives it for a request, as in the user's language. */
export type PageText = string | ((request: FastifyRequest) => string)

/** The options of `formRedirect()`. */
export interface FormRedirectOptions {
  /** An http(s) URL or a local path. */
  url?: string | URL
  /** How the browser encodes the form. Default: `application/x-www-form-urlencoded`. */
  enctype?: typeof ENCTYPES[number]
  /** The encoding in which the browser sends the fields. Default: UTF-8. */
  charset?: string
  /** The form's target, such as `_top` to leave a frame. */
  target?: string
  /**
   * The only other sites that the form may go to: a list of origins such as `https://pay.example`, or a function that
   * gives `true` for a URL that is allowed. Default: any site.
   */
  allow?: Allow
  /** The app's own page. It gets the ready form and its script as `form`. */
  template?: string
  /** Default: `strict-origin`, so that the target sees a real Origin. False leaves the app's. */
  referrerPolicy?: typeof REFERRER_POLICIES[number] | false
  /** The page's language. Default: `en`. */
  lang?: PageText
  /** The page's title and heading. Default: `Redirecting…`. */
  title?: PageText
  /** The sentence above the button. Like the button, it is hidden while the browser is being taken on. */
  message?: PageText
  /** The label of the button for a browser that does not run the script. */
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
