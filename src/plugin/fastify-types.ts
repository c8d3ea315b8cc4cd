/* eslint-disable @typescript-eslint/no-unused-vars -- a merged interface must repeat every type parameter */
import type { Writer, WriterChoice } from '../contract.js'
import type { RespondOptions, ValueSource, Unwritten } from '../pipeline/respond-options.js'
import type { HandlerFactory } from './options.js'

/** The schema of a stream describes its rows as an array, or one of them. */
type RowOf<T> = T extends ReadonlyArray<infer Row> ? Row : T
type Streamed<T> = AsyncIterable<RowOf<T>> | IterableIterator<RowOf<T>>

/** An object in which a stream stands for a list. */
type WithStreamedList<T> = T extends readonly unknown[] ? never : T extends object ? { [Key in keyof T]: OrStream<T[Key]> } : never
type OrStream<Member> = Member | (Member extends readonly unknown[] ? Streamed<Member> : never)
type Accepted<T> = T | Streamed<T> | WithStreamedList<T> | Unwritten

/** A writer such as `file()`, whose value is not the response and so is not what the schema describes. */
type WriterOfItsOwnValue<T> = Writer<T> & (unknown extends T ? never : unknown)

declare module 'fastify' {
  interface FastifyReply<RouteGeneric, RawServer, RawRequest, RawReply, ContextConfig, SchemaCompiler, TypeProvider, ReplyType> {
    /**
     * Answers with a value, a promise of one, or a function that gives one. A handler need not return the
     * result; a hook must, to stop the request there.
     *
     * @example
     * reply.respond(products.create(request.body), { location: (product) => `/products/${product.id}` })
     */
    respond<T extends Accepted<ReplyType>>(source: ValueSource<T>, options?: RespondOptions<NoInfer<T>>): this
    respond<T>(source: ValueSource<T>, options: RespondOptions<NoInfer<T>> & { schema: object }): this
    respond<T>(source: ValueSource<NoInfer<T> | Unwritten>, options: Omit<RespondOptions<NoInfer<T>>, 'writer'> & { writer: WriterOfItsOwnValue<T> }): this
  }

  interface RouteShorthandOptions {
    /** Writes what the handler returns. A list is negotiated, and `false` opts out of the scope's writer. */
    writer?: WriterChoice | false
    /** Wraps the handler once, at boot. `false` opts out of the scope's factory. */
    handlerFactory?: HandlerFactory | false
  }
}
