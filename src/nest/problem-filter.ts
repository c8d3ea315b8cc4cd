import type { ServerResponse } from 'node:http'
import { Catch, HttpException, Logger, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common'
import type { FastifyReply } from 'fastify'
import { isErrorStatus } from '../errors.js'
import { contentTypeOf } from '../http/media-type.js'
import { problemDetails, type ProblemDetailsOptions } from '../problem/problem-details.js'
import { stringify } from '../values/json.js'
import { bodyOf, problemOfException } from './exceptions.js'

/**
 * A Nest exception filter that responds with RFC 9457 problem details. It takes the options of `problemDetails()`. The
 * status is the one that Nest would send. The problem includes the properties of an HttpException's body and the
 * messages of ValidationPipe.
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
    } else if (exception instanceof HttpException && !isErrorStatus(exception.getStatus())) {
      // A redirect is no problem, so it goes out as Nest would send it.
      send(response, exception.getStatus(), 'application/json', bodyOf(exception))
    } else if ('raw' in response) {
      this.#handle(exception, response.request, response)
    } else {
      const problem = problemOfException(exception)
      send(response, problem.status, 'application/problem+json', problem)
    }
    // Under Nest, Fastify's own log is usually off.
    if (raw.statusCode >= 500 && !(exception instanceof HttpException)) this.#logger.error(exception)
  }
}

Catch()(ProblemFilter)

/** A middleware has only Node's response. */
function send (response: FastifyReply | ServerResponse, status: number, mediaType: string, body: object): void {
  if ('raw' in response) response.code(status).type(contentTypeOf(mediaType)).send(stringify(body))
  else response.writeHead(status, { 'content-type': contentTypeOf(mediaType) }).end(stringify(body))
}
