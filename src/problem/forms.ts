import type { FastifyReply } from 'fastify'
import { acceptMatcher } from '../http/accept.js'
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
  return (reply) => {
    const named = formInUrl(reply)
    return forms.find((form) => form === named) ?? formOfType[match(reply.request.headers.accept)] ?? forms[0]
  }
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
