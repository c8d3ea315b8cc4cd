import { STATUS_CODES } from 'node:http'
import { Type } from '@sinclair/typebox'
import { errors, errorStatus, show } from '../errors.js'
import { PROBLEM_TYPE_DESCRIPTION } from '../openapi/problems.js'
import type { ProblemSchema } from './schema-type.js'

const kMembers = Symbol('fastify-respond.members')

/**
 * The properties of an RFC 9457 problem. You can add your own, such as `sku`. The client receives every property except
 * `cause`.
 */
export interface ProblemInit {
  /** The HTTP status, from 400 to 599. */
  status: number
  /** A short summary. Set it only together with your own `type`. Default: the status text, such as "Not Found". */
  title?: string
  /** What went wrong this time, for a person to read. */
  detail?: string
  /** A URI that identifies the kind of problem, such as `https://shop.example/sold-out`. Default: `about:blank`. */
  type?: string
  /** The error that caused this problem. It is logged, and never sent to the client. */
  cause?: unknown
  [member: string]: unknown
}

/**
 * An error that states exactly what the client should see. The `problemDetails()` error handler sends its properties as
 * the response body.
 *
 * @example
 * throw new Problem({ status: 409, detail: 'The last one has gone.', sku })
 */
export class Problem extends Error {
  /**
   * The JSON Schema of a problem. Use it to document a route's errors, as in `response: { 409: Problem.schema }`. If
   * your routes use Zod, convert it once, as in the example.
   *
   * @example
   * z.fromJSONSchema(Problem.schema as Record<string, unknown>) as z.ZodType<ProblemInit, ProblemInit>
   */
  static readonly schema: ProblemSchema = Type.Object({
    // The OpenAPI document knows a problem by this description.
    type: Type.String({ description: PROBLEM_TYPE_DESCRIPTION }),
    title: Type.String(),
    /** From 400 to 599. */
    status: Type.Integer(),
    detail: Type.Optional(Type.String())
  }, { additionalProperties: true, description: 'Problem details (RFC 9457)' })

  override readonly name = 'Problem'
  /** The HTTP status, from 400 to 599. */
  readonly status: number
  /** The same as `status`, under the name that Fastify reads. */
  readonly statusCode: number
  /** A URI that names the kind of problem. */
  readonly type: string
  /** A short summary of the kind of problem. */
  readonly title: string
  /** What went wrong this time. */
  readonly detail: string | undefined
  // Not a #private field: Fastify's default error handler serializes an object derived from the error.
  private readonly [kMembers]: Record<string, unknown>

  constructor (init: ProblemInit) {
    if (errorStatus({ status: init?.status }) === undefined) {
      throw new errors.FST_RESPOND_INVALID_OPTION('new Problem()', `it needs a status from 400 to 599, as in { status: 404 }, but got ${show(init?.status ?? init)}.`)
    }
    const { status, title = STATUS_CODES[status] ?? 'Error', detail, type = 'about:blank', cause, ...members } = init
    super(detail ?? title, cause === undefined ? undefined : { cause })
    this.status = status
    this.statusCode = status
    this.type = type
    this.title = title
    this.detail = detail
    this[kMembers] = members
  }

  /** Returns the properties that the client receives. */
  toJSON (): Record<string, unknown> {
    return { type: this.type, title: this.title, status: this.status, detail: this.detail, ...this[kMembers] }
  }
}
