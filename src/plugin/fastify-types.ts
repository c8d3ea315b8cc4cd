// All merging into Fastify's declarations.
//
// When a call fits no overload, TypeScript prints an error for each of up to three candidates, but only for the last
// of four or more. So the last overload is always the general one, and those that take `never` only make up the four.
/* eslint-disable @typescript-eslint/no-unused-vars -- a merged interface must repeat every type parameter */
import type {
  FastifyBaseLogger, FastifyInstance, FastifySchema, FastifyTypeProvider, RawReplyDefaultExpression,
  RawRequestDefaultExpression, RawServerBase, RouteGenericInterface, RouteHandlerMethod, RouteShorthandOptions
} from 'fastify'
import type { Writer, WriterChoice } from '../contract.js'
import type { RespondOptions, ValueSource, Unwritten } from '../pipeline/respond-options.js'
import type { Accepted, OwnValue, Streamable } from './accepted-values.js'
import type { BodyOf, Described, IfDescribed, KeysFor, SuccessKeys } from './described-statuses.js'
import type { HandlerFactory } from './options.js'

type WriterOption = WriterChoice | false | undefined
type AnyHandler = (...args: never[]) => unknown

/** A writer such as `file()`, whose value is not the response and so is not what the schema describes. */
type WriterOfItsOwnValue<T> = Writer<T> & (unknown extends T ? never : unknown)

/** What `reply.respond()` and `reply.send()` return. */
interface Answered { raw: unknown, sent: boolean }
/** `Promise` adds no value, but keeps the error for an async handler short. */
type Awaitable<T> = T | Promise<T> | PromiseLike<T>

/** Fastify lets a handler return `T | void | Promise<T | void>`. `Awaited` would find `T` too, but is slower to check. */
type ValueIn<Result> = Exclude<Result, void | { then(...args: never[]): unknown }>

type ResultWithWriter<Choice, Result, Schema extends FastifySchema, Reply> =
  IfDescribed<SuccessKeys, Described<Schema, Reply>, Awaitable<Accepted<ValueIn<Result>, Schema> | OwnValue<Choice> | Answered>>

/** Fastify's type of a handler, with a wider result if the route is known to have a writer. */
type Widened<Handler extends AnyHandler, Choice, Schema extends FastifySchema, Reply> =
  (this: ThisParameterType<Handler>, request: Parameters<Handler>[0], reply: Parameters<Handler>[1]) =>
  [Choice] extends [WriterChoice] ? NoInfer<ResultWithWriter<Choice, ReturnType<Handler>, Schema, Reply>> : ReturnType<Handler>

/** More overloads of `app.get()` and its like. Being inherited, they are tried only after Fastify's own have failed. */
interface RouteMethodWithWriter<
  Server extends RawServerBase,
  Request extends RawRequestDefaultExpression<Server>,
  Reply extends RawReplyDefaultExpression<Server>,
  Provider extends FastifyTypeProvider,
  Logger extends FastifyBaseLogger
> {
  // For a call with explicit generics, in which TypeScript does not infer the writer's type.
  <Route extends RouteGenericInterface = RouteGenericInterface, Config = unknown, const Schema extends FastifySchema = FastifySchema>(
    path: string,
    options: RouteShorthandOptions<Server, Request, Reply, Route, Config, Schema, Provider, Logger> & { writer: WriterChoice },
    handler: Widened<RouteHandlerMethod<Server, Request, Reply, Route, Config, Schema, Provider, Logger>, Writer, Schema, Route['Reply']>
  ): FastifyInstance<Server, Request, Reply, Logger, Provider>

  <Route = never, Config = never, Schema = never>(path: never, options: never, handler: never): never

  <
    Route extends RouteGenericInterface = RouteGenericInterface, Config = unknown,
    const Schema extends FastifySchema = FastifySchema, const Choice extends WriterOption = WriterOption
  >(
    path: string,
    options: RouteShorthandOptions<Server, Request, Reply, Route, Config, Schema, Provider, Logger> & { writer?: Choice },
    handler: Widened<RouteHandlerMethod<Server, Request, Reply, Route, Config, Schema, Provider, Logger>, Choice, Schema, Route['Reply']>
  ): FastifyInstance<Server, Request, Reply, Logger, Provider>

  // This form is last in Fastify too, so `Parameters<typeof app.get>` keeps its shape.
  <
    Route extends RouteGenericInterface = RouteGenericInterface, Config = unknown,
    const Schema extends FastifySchema = FastifySchema, const Choice extends WriterOption = WriterOption
  >(
    path: string,
    options: RouteShorthandOptions<Server, Request, Reply, Route, Config, Schema, Provider, Logger> & {
      writer?: Choice
      handler: Widened<
        RouteHandlerMethod<Server, Request, Reply, Route, Config, NoInfer<Schema>, Provider, Logger>, Choice, NoInfer<Schema>, Route['Reply']
      >
    }
  ): FastifyInstance<Server, Request, Reply, Logger, Provider>
}

type ValueWithStatus<Status extends number, T, Schema extends FastifySchema, Reply> =
  IfDescribed<KeysFor<Status>, Described<Schema, Reply>, Accepted<BodyOf<T>, Schema>>

declare module 'fastify' {
  interface FastifyReply<RouteGeneric, RawServer, RawRequest, RawReply, ContextConfig, SchemaCompiler, TypeProvider, ReplyType> {
    /**
     * Sends a value through the route's writer. You can pass the value, a promise of it, or a function that returns
     * either.
     * A handler does not have to return the result of this call. A hook must return it, so that the request stops
     * there.
     *
     * @example
     * reply.respond(products.create(request.body), { location: (product) => `/products/${product.id}` })
     */
    respond<T extends ReplyType | Streamable<ReplyType> | Unwritten>(source: ValueSource<T>, options?: RespondOptions<NoInfer<T>>): this
    /** Sends a value that is filtered by the `schema` option instead of the route's response schema. */
    respond<T>(source: ValueSource<T>, options: RespondOptions<NoInfer<T>> & { schema: object }): this
    /** Sends a value through a writer such as `file()`. The route's response schema does not describe that value. */
    respond<T>(source: ValueSource<NoInfer<T> | Unwritten>, options: Omit<RespondOptions<NoInfer<T>>, 'writer'> & { writer: WriterOfItsOwnValue<T> }): this
    respond<T>(source: never): never
    respond<T>(source: never): never
    /**
     * Sends a value that the plugin converts to fit the response schema, such as a Date where the schema has a string.
     * This overload also accepts any value for a `status` that has no response schema.
     */
    respond<T extends ValueWithStatus<Status, ReplyType, SchemaCompiler, RouteGeneric['Reply']>, Status extends number = number>(
      source: ValueSource<T>, options?: RespondOptions<NoInfer<T>> & { status?: Status }
    ): this
  }

  interface RouteShorthandMethod<RawServer, RawRequest, RawReply, TypeProvider, Logger>
    extends RouteMethodWithWriter<RawServer, RawRequest, RawReply, TypeProvider, Logger> {}

  interface RouteShorthandOptions {
    /**
     * The writer that turns the handler's return value into the response. If you give a list, the request's Accept
     * header selects one writer. Set `false` to leave the return value to Fastify. Default: the plugin's `writer`.
     *
     * @example
     * app.get('/products', { writer: [json(), xml()] }, listProducts)
     */
    writer?: WriterChoice | false
    /**
     * A function that wraps this route's handler once, at startup. Set `false` to leave the handler unwrapped. Default:
     * the plugin's `handlerFactory`.
     */
    handlerFactory?: HandlerFactory | false
  }
}
