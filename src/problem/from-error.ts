import type { FastifyError, FastifySchemaValidationError } from 'fastify'
import { errorStatus } from '../errors.js'
import { Problem } from './problem.js'

/** What a client may know of an error: of a 5xx, only a code that Fastify or this plugin gave it. */
export function problemOf (thrown: unknown, replyStatus: number): Problem {
  if (thrown instanceof Problem) return thrown
  const status = errorStatus(thrown) ?? errorStatus({ status: replyStatus }) ?? 500
  const { message, code, validation, validationContext }: Partial<FastifyError> = Object(thrown)
  if (status >= 500) return new Problem({ status, code: String(code).startsWith('FST_') ? code : undefined })

  const fields = Array.isArray(validation)
    ? validation.map((failure) => ({ in: validationContext, pointer: pointerOf(failure), detail: failure.message }))
    : undefined
  return new Problem({ status, detail: message, code, errors: fields })
}

/** Ajv points at the object that lacks or has too many properties; the client wants the property. */
function pointerOf ({ instancePath = '', params }: FastifySchemaValidationError): string {
  const property = params?.missingProperty ?? params?.additionalProperty
  const last = typeof property === 'string' ? `/${property.replaceAll('~', '~0').replaceAll('/', '~1')}` : ''
  // RFC 6901 §6: as a URI fragment, a pointer is percent-encoded.
  return `#${encodeURI((instancePath + last).toWellFormed()).replaceAll('#', '%23')}`
}

/** The headers of an error that are meant for our client. An SDK's error holds another server's, known by its Date or type. */
export function ownHeaders (headers: object): object {
  const isParsed = Symbol.iterator in headers && 'get' in headers
  const entries = isParsed ? [...headers as Iterable<[string, unknown]>] : Object.entries(headers)
  const isForeign = entries.some(([name]) => /^(?:date|content-type)$/i.test(name))
  return isForeign ? Object.fromEntries(entries.filter(([name]) => /^retry-after$/i.test(name))) : headers
}
