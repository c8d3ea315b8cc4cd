// Turns what a Nest app throws into a problem with the status that Nest itself would send.
import { STATUS_CODES } from 'node:http'
import { HttpException } from '@nestjs/common'
import { BaseExceptionFilter } from '@nestjs/core'
import { errorStatus, memberOf } from '../errors.js'
import { problemOf } from '../problem/from-error.js'
import { Problem } from '../problem/problem.js'
import { parse, stringify } from '../values/json.js'
import { isObject } from '../values/kinds.js'

export function problemOfException (exception: unknown): Problem {
  if (exception instanceof Problem) return exception
  if (exception instanceof HttpException) return problemOfHttpException(exception)
  // An SDK's error has a status too, but that was another server's answer to us.
  if (!BaseExceptionFilter.prototype.isHttpError(exception)) return new Problem({ status: 500 })
  const problem = problemOf(exception, 500)
  return memberOf(exception, 'expose') === false ? new Problem({ status: problem.status }) : problem
}

/** What Nest sends for an HttpException. */
export function bodyOf (exception: HttpException): object {
  const response = exception.getResponse()
  return isObject(response) ? response : { statusCode: exception.getStatus(), message: response, errorCode: memberOf(exception, 'errorCode') }
}

function problemOfHttpException (exception: HttpException): Problem {
  const { cause } = exception
  const status = exception.getStatus()
  // Nest wraps Fastify's errors, whose code and failed fields say more. An app that writes its own message hides the cause.
  const isWrapper = errorStatus(cause) === status && memberOf(cause, 'message') === exception.message
  if (isWrapper && String(memberOf(cause, 'code')).startsWith('FST_')) return problemOf(cause, status)

  const { statusCode, error, message, type, title, detail, ...members } = membersOf(bodyOf(exception))
  const isForClient = status < 500
  const messageIsErrors = Array.isArray(message) && members.errors === undefined
  const messageIsDetail = typeof message === 'string' && (typeof detail !== 'string' || detail === message)
  return new Problem({
    ...typeof error === 'string' && error.toLowerCase() === STATUS_CODES[status]?.toLowerCase() ? {} : { error },
    ...isObject(detail) ? { errors: detail } : {},
    ...isForClient && messageIsErrors ? { errors: message.map((each) => ({ detail: each })) } : {},
    ...isForClient && !messageIsErrors && !messageIsDetail ? { message } : {},
    ...members,
    status,
    type: ifString(type),
    title: ifString(title),
    detail: ifString(detail) ?? (isForClient && !Array.isArray(message) ? exception.message : undefined)
  })
}

/** As JSON shows them. Nest sends none of the properties of an Error that was given as a body. */
function membersOf (body: object): Record<string, unknown> {
  const shown = body instanceof Error ? {} : parse(stringify(body))
  if (Array.isArray(shown)) return { errors: shown }
  return isObject(shown) ? shown : {}
}

function ifString (value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined
}
