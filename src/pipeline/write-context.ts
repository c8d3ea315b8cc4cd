import type { FastifyReply, FastifyRequest } from 'fastify'
import type { RouteInfo, WriteContext } from '../contract.js'
import { schemaFor } from '../data/filter/response-entry.js'
import { typesOfResponse } from '../data/filter/response-type.js'
import { kReportStreamError } from '../values/interrupt.js'
import { kOwnsReply } from '../values/owns-reply.js'
import type { Exchange } from './exchange.js'

/** A class with getters, so that a request pays only for what its writer reads. */
export class Context implements WriteContext {
  readonly request: FastifyRequest
  readonly reply: FastifyReply
  readonly route: RouteInfo
  readonly mediaType: string | undefined
  // Not a #private field: a writer may derive a context from this one with Object.create.
  private readonly exchange: Exchange

  constructor (exchange: Exchange, mediaType: string | undefined) {
    this.request = exchange.reply.request
    this.reply = exchange.reply
    this.route = exchange.plan.route
    this.mediaType = mediaType
    this.exchange = exchange
  }

  get schema (): unknown {
    return schemaFor(this.request.routeOptions.schema, this.reply.statusCode, ...typesOfResponse(this.reply, this.mediaType))
  }

  get signal (): AbortSignal {
    return this.exchange.lifetime.signal
  }

  get notFound (): () => undefined {
    return () => this.exchange.notFound()
  }

  [kReportStreamError] (error: Error): void {
    this.exchange.reportStreamError(error)
  }

  [kOwnsReply] (): boolean {
    return this.exchange.isAt('writing')
  }
}
