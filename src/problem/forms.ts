import type { FastifyReply } from 'fastify'
import { acceptMatcher } from '../http/accept.js'
import { isHtmxAskingForAnything, varyByHtmx } from '../http/htmx.js'
import { essenceOf, isJsonType, isXmlType } from '../http/media-type.js'
import { queryValue } from '../pipeline/writer-choice.js'
import { scopeOf } from '../plugin/scope.js'

export type DataForm = 'json' | 'xml'
export type Form = DataForm | 'html'

const TYPES: Record<Form, string[]> = {
  json: ['application/problem+json', 'application/json'],
  xml: ['application/problem+xml', 'application/xml', 'text/xml'],
  html: ['text/html']
}

/** Picks the form of a problem by the format parameter, else by Accept. The first stands when neither decides. */
export function formPicker<F extends Form> (forms: readonly [F, ...F[]]): (reply: FastifyReply) => F {
  const match = acceptMatcher(forms.flatMap((form) => TYPES[form]))
  const formOfType = forms.flatMap((form) => TYPES[form].map(() => form))
  const hasPage = forms.includes('html' as F)
  return (reply) => {
    const named = formInUrl(reply)
    const isPageForHtmx = hasPage && mayServePages(reply)
    if (isPageForHtmx) varyByHtmx(reply)
    const accept = isPageForHtmx && isHtmxAskingForAnything(reply.request) ? 'text/html' : reply.request.headers.accept
    return forms.find((form) => form === named) ?? formOfType[match(accept)] ?? forms[0]
  }
}

/** False for a route whose writers all send something other than HTML. */
function mayServePages (reply: FastifyReply): boolean {
  const offers = scopeOf(reply.server)?.planOf(reply).choice.offers
  return offers?.some(({ mediaType = 'text/html' }) => essenceOf(mediaType) === 'text/html') ?? true
}

function formInUrl (reply: FastifyReply): string | undefined {
  const scope = scopeOf(reply.server)
  const name = scope?.formatParam ? queryValue(reply.request.url, scope.formatParam) : undefined
  if (name === undefined || Object.hasOwn(TYPES, name)) return name
  // The route may have a name of its own for a kind of JSON or XML, such as "atom".
  const type = scope?.planOf(reply).choice.offers.find(({ writer }) => writer.format === name)?.mediaType ?? ''
  if (essenceOf(type) === 'text/html') return 'html'
  return isXmlType(type) ? 'xml' : isJsonType(type) ? 'json' : undefined
}
