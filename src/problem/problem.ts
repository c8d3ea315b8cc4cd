import { STATUS_CODES } from 'node:http'
import { Type } from '@sinclair/typebox'
import { errors, errorStatus, show } from '../errors.js'
import { PROBLEM_TYPE_DESCRIPTION } from '../openapi/problems.js'
import type { ProblemSchema } from './schema-type.js'

const kMembers = Symbol('fastify-respond.members')

/** The members of an RFC 9457 problem. All are shown to the client, except `cause`, which goes to the log. */
export interface ProblemInit {
  /** From 400 to 599. */
  status: number
  /** Default: the phrase of the status. Give another only with a `type` of your own. */
  title?: string
  /** What went wrong this time, for a person to read. */
  detail?: string
  /** Default: `about:blank`. */
  type?: string
  /** The error behind this one. It is logged, and never sent. */
  cause?: unknown
  [member: string]: unknown
}

/**
 * An error that `problemDetails()` answers with exactly these members.
 *
 * @example
 * throw new Problem({ status: 409, detail: 'The last one has gone.', sku })
 */
export class Problem extends Error {
  /**
   * For a route's `response`, to document its errors. Under Zod, convert it once.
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
  readonly status: number
  /** The same as `status`, under the name that Fastify reads. */
  readonly statusCode: number
  /** A URI that names the kind of problem. */
  readonly type: string
  /** A short summary of that kind. */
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

  /** The members that the client gets. */
  toJSON (): Record<string, unknown> {
    return { type: this.type, title: this.title, status: this.status, detail: this.detail, ...this[kMembers] }
  }
}
