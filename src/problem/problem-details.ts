import { Type } from '@sinclair/typebox'
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify'
import type { Writer } from '../contract.js'
import { errors, errorStatus, memberOf } from '../errors.js'
import { contentTypeOf, essenceOf } from '../http/media-type.js'
import { addVary, setHeaders } from '../http/vary.js'
import { markSendsHtml } from '../openapi/page-mark.js'
import { Callback, checkOptions, OneOf, Options } from '../options/check-options.js'
import { checkWriter } from '../options/check-writer.js'
import { UNKNOWN } from '../schema/shape.js'
import { stringify } from '../values/json.js'
import { isObject } from '../values/kinds.js'
import { XmlEncoder } from '../writers/xml/encoder.js'
import { Layout } from '../writers/xml/layout.js'
import { XML_DECLARATION } from '../writers/xml/prolog.js'
import { builtInPage } from './built-in-page.js'
import { formPicker, type DataForm } from './forms.js'
import { ownHeaders, problemOf } from './from-error.js'
import { pageTypeOf, sendPage } from './page.js'
import { Problem, type ProblemInit } from './problem.js'

/** The options of `problemDetails()`. */
export interface ProblemDetailsOptions {
  /**
   * Converts your own errors to problems. Return `undefined` to handle an error in the default way.
   *
   * @example
   * map: (error) => error.code === 'SQLITE_CONSTRAINT' ? { status: 409, detail: 'It already exists.' } : undefined
   */
  map?: (error: FastifyError, request: FastifyRequest) => Problem | ProblemInit | undefined | void
  /**
   * The error page for browsers. Set `true` for a plain built-in page, or give a writer such as `template('error')`.
   * The writer receives the problem's properties. If the page fails to render, the problem is sent as JSON or XML.
   * Default: false.
   */
  html?: boolean | Writer<never>
  /** The format to use when neither the format query parameter nor the Accept header selects one. Default: `'json'`. */
  prefer?: 'json' | 'xml'
}

/** Loose enough to serve as the error handler of any server, scope or route, whatever its types. */
type ErrorHandler = (error: unknown, request: Pick<FastifyRequest, 'url'>, reply: Pick<FastifyReply, 'statusCode'>) => void

const PLACE = 'problemDetails()'
const Schema = Options({ map: Callback, html: Type.Unknown(), prefer: OneOf('json', 'xml') })

/**
 * Creates an error handler that responds with RFC 9457 problem details. The Accept header selects JSON or XML. With the
 * `html` option, browsers get an error page.
 *
 * @example
 * app.setErrorHandler(problemDetails({ html: template('error') }))
 */
export function problemDetails (options: ProblemDetailsOptions = {}): ErrorHandler {
  if (options instanceof Error) {
    const problem = 'this function was itself set as the error handler. Call it: app.setErrorHandler(problemDetails()).'
    throw new errors.FST_RESPOND_INVALID_OPTION(PLACE, problem, { cause: options })
  }
  checkOptions(PLACE, Schema, options)
  const { map, html = false, prefer } = options
  const page = html === false ? undefined : checkWriter(html === true ? builtInPage : html, `${PLACE}, "html"`)
  const dataForms = prefer === 'xml' ? ['xml', 'json'] as const : ['json', 'xml'] as const
  const pickData = formPicker(dataForms)
  const pickAny = formPicker([...dataForms, 'html'])
  // RFC 9457, appendix B.
  const layout = new Layout(UNKNOWN, { root: 'problem', item: 'i', namespace: 'urn:ietf:rfc:7807', wrapArrays: true })
  const xml = new XmlEncoder(layout)

  /** A string, so that no response schema for this status can cut members out. */
  function encode (problem: Problem, form: DataForm): string {
    return form === 'xml' ? XML_DECLARATION + xml.encode(layout.root, problem) : stringify(problem)
  }

  function answer (error: unknown, problem: Problem, reply: FastifyReply): void {
    const form = pickData(reply)
    const body = encode(problem, form)
    // Through JSON, so that a page never sees more than a program would.
    const members: object | undefined = page && pickAny(reply) === 'html' ? JSON.parse(stringify(problem)) : undefined

    function describeReply (): void {
      // They count only where the error chose the status.
      const headers = memberOf(error, 'headers')
      if (isObject(headers) && errorStatus(error) === problem.status) setHeaders(reply, ownHeaders(headers))
      addVary(reply, 'Accept')
      reply.code(problem.status).type(contentTypeOf(`application/problem+${form}`))
    }

    describeReply()
    reply.log[problem.status >= 500 ? 'error' : 'info']({ res: reply, err: error }, String(memberOf(error, 'message')))
    if (page === undefined || members === undefined) reply.send(body)
    else sendPage(reply, page, members, { body, describeReply })
  }

  const handler: ErrorHandler = (error, request, given) => {
    const reply = given as FastifyReply
    try {
      const mapped = map?.(error as FastifyError, request as FastifyRequest)
      if (!mapped) answer(error, problemOf(error, reply.statusCode), reply)
      else answer(error, mapped instanceof Problem ? mapped : new Problem(mapped), reply)
    } catch (failure) {
      // Left to Fastify's own handler, this failure's message would reach the client.
      const both = new AggregateError([failure, error], 'The problem details could not be made')
      answer(both, new Problem({ status: 500 }), reply)
    }
  }
  if (page !== undefined && essenceOf(pageTypeOf(page)) === 'text/html') markSendsHtml(handler)
  return handler
}
