import type { ServerResponse } from 'node:http'
import { Catch, HttpException, Logger, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common'
import type { FastifyReply } from 'fastify'
import { errorStatus, memberOf } from '../errors.js'
import { contentTypeOf } from '../http/media-type.js'
import { problemOf } from '../problem/from-error.js'
import { problemDetails, type ProblemDetailsOptions } from '../problem/problem-details.js'
import { Problem } from '../problem/problem.js'
import { stringify } from '../values/json.js'

/**
 * `problemDetails()` as an exception filter. It keeps an HttpException's status, and ValidationPipe's messages.
 *
 * @example
 * app.useGlobalFilters(new ProblemFilter({ html: true }))
 */
export class ProblemFilter implements ExceptionFilter {
  readonly #handle: ReturnType<typeof problemDetails>
  readonly #logger = new Logger('ProblemFilter')

  constructor (options: ProblemDetailsOptions = {}) {
    // Checks the options as they were given.
    problemDetails(options)
    this.#handle = problemDetails({ ...options, map: (error, request) => options.map?.(error, request) || problemOfException(error) })
  }

  catch (exception: unknown, host: ArgumentsHost): void {
    if (host.getType() !== 'http') throw exception
    const response = host.switchToHttp().getResponse<FastifyReply | ServerResponse>()
    const raw = 'raw' in response ? response.raw : response
    if (raw.headersSent) {
      if (!raw.writableEnded) raw.destroy()
    } else if ('raw' in response) {
      this.#handle(exception, response.request, response)
    } else {
      // A middleware has only Node's response.
      const problem = problemOfException(exception) ?? problemOf(exception, 500)
      raw.writeHead(problem.status, { 'content-type': contentTypeOf('application/problem+json') }).end(stringify(problem))
    }
    // Under Nest, Fastify's own log is usually off.
    if (raw.statusCode >= 500 && !(exception instanceof HttpException)) this.#logger.error(exception)
  }
}

Catch()(ProblemFilter)

function problemOfException (exception: unknown): Problem | undefined {
  if (!(exception instanceof HttpException)) return undefined
  const { cause } = exception
  const status = exception.getStatus()
  // Nest wraps Fastify's errors, whose code and failed fields say more.
  if (String(memberOf(cause, 'code')).startsWith('FST_') && errorStatus(cause) === status) return problemOf(cause, status)
  if (status >= 500) return new Problem({ status })
  const messages = memberOf(exception.getResponse(), 'message')
  return new Problem(Array.isArray(messages) ? { status, errors: messages.map((detail) => ({ detail })) } : { status, detail: exception.message })
}
