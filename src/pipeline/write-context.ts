import type { FastifyReply, FastifyRequest } from 'fastify'
import type { RouteInfo, WriteContext } from '../contract.js'
import { findFilter } from '../filter/lookup/find-filter.js'
import { streamForFilter } from '../filter/refusals.js'
import { schemaFor } from '../filter/lookup/response-entry.js'
import { responseSchemaOf, schemaStatusOf } from '../filter/lookup/response-schema.js'
import { typesOfResponse } from '../filter/lookup/response-type.js'
import { toError } from '../errors.js'
import { isStream } from '../values/kinds.js'
import type { Exchange } from './exchange.js'
import { FilteredRows } from './filtered-rows.js'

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
    const own = responseSchemaOf(this.reply)
    const schemas = own === undefined ? this.request.routeOptions.schema : { response: { default: own.declared } }
    return schemaFor(schemas, schemaStatusOf(this.reply), ...typesOfResponse(this.reply, this.mediaType))
  }

  get signal (): AbortSignal {
    return this.exchange.lifetime.signal
  }

  get notFound (): () => undefined {
    return () => this.exchange.notFound()
  }

  get ownsReply (): () => boolean {
    return () => this.exchange.isAt('writing')
  }

  get reportStreamError (): (error: Error) => void {
    return (error) => this.exchange.reportStreamError(toError(error))
  }

  get filter (): WriteContext['filter'] {
    return <Visible>(value: unknown) => {
      this.exchange.hasFiltered = true
      const filter = findFilter(this)
      if (isStream(value)) throw streamForFilter(filter.place)
      return filter.whole(value, 'data').plain as Visible
    }
  }

  get rows (): WriteContext['rows'] {
    return <Row>(value: unknown) => {
      this.exchange.hasFiltered = true
      return new FilteredRows(value, this.exchange, () => findFilter(this)) as AsyncIterable<Row>
    }
  }
}
