import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify'
import { Callback, checkOptions, Options } from '../options/check-options.js'
import { stringify } from '../encoders/json.js'
import { XmlEncoder } from '../encoders/xml/general.js'
import { Layout } from '../encoders/xml/layout.js'
import { XML_DECLARATION } from '../encoders/xml/prolog.js'
import { acceptMatcher } from '../http/accept.js'
import { errorStatus } from '../http/error-status.js'
import { contentTypeOf } from '../http/media-type.js'
import { addVary, setHeaders } from '../http/vary.js'
import { UNKNOWN } from '../schema/shape.js'
import { isObject } from '../values/kinds.js'
import { problemOf } from './from-error.js'
import { Problem, type ProblemInit } from './problem.js'

export interface ProblemDetailsOptions {
  /** Turns the app's own errors into problems. `undefined` leaves an error to the default rules. */
  map?: (error: FastifyError, request: FastifyRequest) => Problem | ProblemInit | undefined | void
}

/** Loose enough to serve as the error handler of any server, scope or route, whatever its types. */
type ErrorHandler = (error: unknown, request: Pick<FastifyRequest, 'url'>, reply: Pick<FastifyReply, 'statusCode'>) => void

const Schema = Options({ map: Callback })
const JSON_TYPES = ['application/problem+json', 'application/json']
const XML_TYPES = ['application/problem+xml', 'application/xml', 'text/xml']

/**
 * An error handler that answers in RFC 9457 problem details, as JSON or XML by Accept.
 *
 * @example
 * app.setErrorHandler(problemDetails())
 */
export function problemDetails (options: ProblemDetailsOptions = {}): ErrorHandler {
  checkOptions('problemDetails()', Schema, options)
  const match = acceptMatcher([...JSON_TYPES, ...XML_TYPES])
  // RFC 9457, appendix B.
  const layout = new Layout(UNKNOWN, { root: 'problem', item: 'i', namespace: 'urn:ietf:rfc:7807', wrapArrays: true })
  const xml = new XmlEncoder(layout)

  function answer (error: unknown, mapped: Problem | ProblemInit | undefined | void, reply: FastifyReply): void {
    const problem = mapped ? mapped instanceof Problem ? mapped : new Problem(mapped) : problemOf(error, reply.statusCode)
    const asXml = match(reply.request.headers.accept) >= JSON_TYPES.length
    // Sent as a string, so that no response schema for this status can cut members out.
    const body = asXml ? XML_DECLARATION + xml.encode(layout.root, problem) : stringify(problem)

    // An HTTP client's error may hold another server's headers, so they count only where the error chose the status.
    if (isObject(error) && isObject(error.headers) && errorStatus(error) === problem.status) setHeaders(reply, error.headers)
    addVary(reply, 'Accept')
    reply.code(problem.status).type(contentTypeOf(asXml ? 'application/problem+xml' : 'application/problem+json'))
    reply.log[problem.status >= 500 ? 'error' : 'info']({ res: reply, err: error }, String(Object(error).message))
    reply.send(body)
  }

  return (error, request, reply) => {
    try {
      answer(error, options.map?.(error as FastifyError, request as FastifyRequest), reply as FastifyReply)
    } catch (failure) {
      // Left to Fastify's own handler, this failure's message would reach the client.
      answer(new AggregateError([failure, error], 'The problem details could not be made'), { status: 500 }, reply as FastifyReply)
    }
  }
}
