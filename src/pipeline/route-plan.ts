import type { FastifyReply, FastifyRequest } from 'fastify'
import type { RouteInfo } from '../contract.js'
import type { Shutdown } from './lifetime.js'
import type { Choice, Choices } from './writer-choice.js'

export type StreamErrorListener = (error: Error, request: FastifyRequest, reply: FastifyReply) => unknown

/** All that the pipeline needs to answer on one route, worked out once. */
export interface RoutePlan {
  readonly route: RouteInfo
  readonly place: string
  readonly choice: Choice
  /** Whether the choice is the scope's, and not one that the route has asked for. */
  readonly hasScopeWriter: boolean
  /** The status of a success, when a controller has fixed one. */
  readonly status: number | undefined
  /** Whether the app declared the route for HEAD alone, so that it has no GET to agree with. */
  readonly isHeadOnly: boolean
  readonly createdOn: readonly string[]
  readonly formatParam: string | undefined
  readonly choices: Choices
  readonly shutdown: Shutdown
  readonly closeGraceMs: number | undefined
  readonly onStreamError: StreamErrorListener | undefined
  /** Tells a value that Fastify can send in place of the first writer. Null if there is none. Found at the first response. */
  isSmallRecord: ((value: unknown) => boolean) | null | undefined
  /** The mistakes that this route has been warned of, each once. */
  readonly warned: Set<'bypass' | 'replaced type' | 'no answer' | 'untouched stream'>
}
