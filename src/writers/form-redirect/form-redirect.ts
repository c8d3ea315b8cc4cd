import type { Writer } from '../../contract.js'
import { errors, placeOf, show } from '../../errors.js'
import { allowScriptedForm } from '../../http/content-security-policy.js'
import { allowedOrigins } from '../../http/target-url.js'
import { describeText } from '../../openapi/bodies.js'
import { checkOptions } from '../../options/check-options.js'
import { styleNonceOf } from '../../views/built-in.js'
import { withLocals } from '../../views/locals.js'
import { ownsReply } from '../owns-reply.js'
import { describeAs } from '../payload-kind.js'
import { fieldsOf } from './fields.js'
import { FormRedirectSchema, type FormRedirectOptions, type FormRedirectValue } from './options.js'
import { renderForm, renderPage, SCRIPT_SOURCE } from './page.js'
import { checkTarget } from './target.js'

/**
 * Sends the browser to another site with a POST body, by a page that submits its form once.
 *
 * @example
 * app.post('/checkout', { writer: formRedirect({ url: 'https://pay.example/start' }) }, () => ({ fields: { amount: '9.99' } }))
 */
export function formRedirect (options: FormRedirectOptions = {}): Writer<FormRedirectValue> {
  checkOptions('formRedirect()', FormRedirectSchema, options)
  const {
    url, template, enctype = 'application/x-www-form-urlencoded', charset = 'UTF-8', referrerPolicy = 'strict-origin',
    lang = 'en', title = 'Redirecting…', message = 'You are being taken to the next step. If nothing happens, use the button.', button = 'Continue'
  } = options
  checkCharset(charset)
  const allowed = options.allow && allowedOrigins(options.allow, 'formRedirect()')
  if (url !== undefined) checkTarget(url, allowed, 'formRedirect()')

  return {
    mediaTypes: ['text/html'],
    format: 'html',
    prepare: (route) => template === undefined ? undefined : route.views.check(template),
    describeResponse: describeAs('form', describeText),

    async write (value, context) {
      const { reply, route } = context
      const place = placeOf(route)
      const fields = fieldsOf(value.fields, place)
      const form = await renderForm({ action: checkTarget(value.url ?? url, allowed, place), enctype, charset, button, fields })
      const page = template === undefined
        ? await renderPage({ lang, title, message, form, styleNonce: styleNonceOf(reply) })
        : await route.views.render(template, withLocals(reply, { lang, title, message, ...value, form }))
      if (!/<form\b/i.test(page)) throw new errors.FST_RESPOND_INVALID_OPTION(place, 'the "template" of formRedirect() shows no form. Write it unescaped: <%~ it.form %>')

      if (!ownsReply(context)) return undefined
      allowScriptedForm(reply, SCRIPT_SOURCE)
      reply.header('cache-control', 'no-store')
      if (referrerPolicy !== false) reply.header('referrer-policy', referrerPolicy)
      return page
    }
  }
}

/** A browser that does not know the name would send UTF-8 without a word. */
function checkCharset (charset: string): string {
  try {
    return new TextDecoder(charset).encoding
  } catch {
    throw new errors.FST_RESPOND_INVALID_OPTION('formRedirect()', `"charset" must be an encoding that browsers know, such as 'ISO-8859-1', but got ${show(charset)}.`)
  }
}
