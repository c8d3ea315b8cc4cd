import type { RouteInfo, WriteContext, Writer } from '../../contract.js'
import { errors, kindOf, placeOf, show } from '../../errors.js'
import { allowScriptedForm } from '../../http/content-security-policy.js'
import { fetchingLibraryOf } from '../../http/htmx.js'
import { allowedOrigins, askAllow, checkUrl, type Refuse } from '../../http/target-url.js'
import { describeText } from '../../openapi/bodies.js'
import { checkOptions } from '../../options/check-options.js'
import { warn } from '../../options/warn.js'
import { guardPromise } from '../../values/stray-promises.js'
import { styleNonceOf } from '../../views/built-in.js'
import { withLocals } from '../../views/locals.js'
import { ownsReply } from '../owns-reply.js'
import { describeAs } from '../payload-kind.js'
import { fieldsOf } from './fields.js'
import { FormRedirectSchema, type FormRedirectOptions, type FormRedirectValue } from './options.js'
import { renderForm, renderPage, SCRIPT_SOURCE } from './page.js'

const NOTICE = 'You are being taken to the next step.'
const BUTTON_HINT = 'If nothing happens, use the button.'
const TEXTS = ['lang', 'title', 'message', 'button'] as const

/**
 * Creates a writer that sends the browser to another site with a POST request, for example to a payment provider. The
 * response is an HTML page with a form that submits itself once.
 *
 * @example
 * app.post('/checkout', { writer: formRedirect({ url: 'https://pay.example/start' }) }, () => ({ fields: { amount: '9.99' } }))
 */
export function formRedirect (options: FormRedirectOptions = {}): Writer<FormRedirectValue> {
  checkOptions('formRedirect()', FormRedirectSchema, options)
  const settings = { ...options }
  const { url, allow, target, template, enctype = 'application/x-www-form-urlencoded', charset = 'UTF-8', referrerPolicy = 'strict-origin' } = settings
  checkCharset(charset)
  const allowed = allowedOrigins(allow, 'formRedirect()')
  if (url !== undefined) checkUrl(url, allowed, refusing(url, 'formRedirect()'))
  const warned = new WeakSet<RouteInfo>()

  /** A library that fetches the page does not navigate to it, so the form is not sent, or not where the user can see it. */
  function warnIfFetched ({ request, reply, route }: WriteContext): void {
    const library = warned.has(route) ? undefined : fetchingLibraryOf(request)
    if (library === undefined) return
    warned.add(route)
    warn(reply.log, new errors.FST_RESPOND_FORM_FETCHED(placeOf(route), library.name, library.optOut))
  }

  return {
    mediaTypes: ['text/html'],
    format: 'html',
    prepare: (route) => template === undefined ? undefined : route.views.check(template),
    describeResponse: describeAs('form', describeText),

    async write (value, context) {
      const { request, reply, route } = context
      const place = placeOf(route)
      warnIfFetched(context)
      const fields = fieldsOf(value.fields, place)
      const wanted = value.url ?? url
      const refuse = refusing(wanted, place)
      const action = checkUrl(wanted ?? refuse('is missing. Give formRedirect() a url, or return one beside the fields'), allowed, refuse)
      await askAllow(allow, action, request, refuse)

      const { lang = 'en', title = 'Redirecting…', message, button = 'Continue' } = textsOf(settings, context)
      const form = await renderForm({ action, enctype, charset, target, button, fields })
      const words = message === undefined ? { notice: NOTICE, message: BUTTON_HINT } : { notice: undefined, message }
      const page = template === undefined
        ? await renderPage({ lang, title, ...words, form, styleNonce: styleNonceOf(reply) })
        : await route.views.render(template, withLocals(reply, { lang, title, message: message ?? NOTICE, ...value, form }))
      if (!/<form\b/i.test(page)) throw new errors.FST_RESPOND_INVALID_OPTION(place, 'the "template" of formRedirect() shows no form. Write it unescaped: <%~ it.form %>')

      if (!ownsReply(context)) return undefined
      allowScriptedForm(reply, SCRIPT_SOURCE)
      reply.header('cache-control', 'no-store')
      if (referrerPolicy !== false) reply.header('referrer-policy', referrerPolicy)
      return page
    }
  }
}

function refusing (url: unknown, place: string): Refuse {
  return (reason) => { throw new errors.FST_RESPOND_FORM_URL(place, reason, { cause: url }) }
}

/** The texts that the app has given, for this request. */
function textsOf (options: FormRedirectOptions, { request, route }: WriteContext): Partial<Record<typeof TEXTS[number], string>> {
  return Object.fromEntries(TEXTS.map((name) => {
    const given = options[name]
    const text: unknown = typeof given === 'function' ? guardPromise(given(request)) : given
    if (text === undefined || typeof text === 'string') return [name, text]
    const found = text instanceof Promise ? 'a promise' : kindOf(text)
    throw new errors.FST_RESPOND_INVALID_OPTION(placeOf(route), `"${name}" of formRedirect() must give a string, but gave ${found}.`)
  }))
}

/** A browser that does not know the name would send UTF-8 without a word. */
function checkCharset (charset: string): string {
  try {
    return new TextDecoder(charset).encoding
  } catch {
    throw new errors.FST_RESPOND_INVALID_OPTION('formRedirect()', `"charset" must be an encoding that browsers know, such as 'ISO-8859-1', but got ${show(charset)}.`)
  }
}
