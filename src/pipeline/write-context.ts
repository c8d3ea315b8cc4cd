import type { FastifyReply, FastifyRequest } from 'fastify'
import type { RouteInfo, WriteContext } from '../contract.js'
import { errors, placeOf, toError } from '../errors.js'
import { declaredSchemaOf, findFilter } from '../filter/index.js'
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
    return declaredSchemaOf(this.reply, this.mediaType)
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
      if (!isStream(value)) return findFilter(this).whole(value, 'data').plain as Visible
      const [needed, remedy] = ['a whole value for context.filter()', 'Read it with context.rows(), or return an array.']
      throw new errors.FST_RESPOND_INVALID_VALUE(placeOf(this.route), 'custom', needed, 'a stream', remedy)
    }
  }

  get rows (): WriteContext['rows'] {
    return <Row>(value: unknown) => {
      this.exchange.hasFiltered = true
      return new FilteredRows(value, this.exchange, () => findFilter(this)) as AsyncIterable<Row>
    }
  }
}
