import { validateHeaderName, validateHeaderValue } from 'node:http'
import type { FastifyError, FastifyReply, FastifyRequest, FastifySchema } from 'fastify'
import { Callback, checkOptions, MediaTypes, Options, Status as StatusSchema } from '../options/check-options.js'
import type { Writer } from '../contract.js'
import { errors, messageOf } from '../errors.js'
import { essenceOf } from '../http/media-type.js'
import type { ValueSource, Unwritten } from '../pipeline/respond-options.js'
import { kSuccessStatus } from '../plugin/routes.js'
import type { AnnotatedRoute } from './annotated-route.js'
import { createAnnotation } from './annotation.js'
import type { Decorator } from './registry.js'

export const kProduces = Symbol('fastify-respond.produces')
export const kConsumes = Symbol('fastify-respond.consumes')
export const kHeaders = Symbol('fastify-respond.headers')

/** A class's decorators and then the method's each fill the same slot, which is how the method wins. */
export type Draft = AnnotatedRoute & {
  [kProduces]?: string[]
  [kConsumes]?: string[]
  [kHeaders]?: Record<string, string | number>
  [kSuccessStatus]?: number
}

type WriterOrClass = Writer<never> | (new (...args: never[]) => Writer<never>)

/** What a writer, or every writer of a list, can write. */
type ValueOf<W> = [WriteOf<W extends readonly unknown[] ? W[number] : W>] extends [(value: infer T) => void] ? T : never
type WriteOf<W> = W extends new (...args: never[]) => infer Instance
  ? WriteOf<Instance>
  : W extends { write(value: infer T, ...rest: never[]): unknown } ? (value: T) => void : never

type MethodGiving<T> = (...args: never[]) => ValueSource<T | Unwritten | Pick<FastifyReply, 'raw' | 'sent'>>

/** A decorator that refuses, at compile time, a method whose result is not a `T`. */
interface DecoratorFor<T> {
  (target: abstract new (...args: never[]) => unknown, context?: ClassDecoratorContext): void
  <Method extends MethodGiving<T>>(prototype: object, name: string | symbol, descriptor: TypedPropertyDescriptor<Method>): void
  (method: MethodGiving<T>, context: ClassMethodDecoratorContext): void
}

const Arguments = Options({ status: StatusSchema, types: MediaTypes, errorHandler: Callback })

const writerAnnotation = createAnnotation((route, writer: unknown) => { route.writer = (writer ?? null) as Writer })

/**
 * Sets the writer for a method, or for every method of a class. Give a writer, a writer class that `resolve`
 * instantiates, or a list from which the request's Accept header selects one.
 */
export function ResponseWriter<const W extends WriterOrClass | readonly WriterOrClass[]> (writer: W): DecoratorFor<ValueOf<W>> {
  return writerAnnotation(writer)
}

/**
 * Lists the media types that a route can respond with. The request's Accept header selects one. Each type is written by
 * a matching writer of the method, class or scope, or else by a built-in writer.
 *
 * @example
 * \@Produces('application/json', 'text/csv')
 */
export const Produces: (...mediaTypes: string[]) => Decorator = createAnnotation((route: Draft, ...types: string[]) => {
  checkOptions('@Produces()', Arguments, { types })
  route[kProduces] = types
})

/**
 * Lists the media types that the request body may have. A body of any other type gets a 415 response. Wildcards such as
 * `image/*` are allowed.
 */
export const Consumes: (...mediaTypes: string[]) => Decorator = createAnnotation((route: Draft, ...types: string[]) => {
  checkOptions('@Consumes()', Arguments, { types: types.map((type) => String(type).replaceAll('*', 'any')) })
  route[kConsumes] = types.map(essenceOf)
  route.schema = { ...route.schema, consumes: types } as FastifySchema
})

/** Sets the status of a successful response. A status that the method itself sets overrides it. */
export const Status: (status: number) => Decorator = createAnnotation((route: Draft, status: number) => {
  checkOptions('@Status()', Arguments, { status: status ?? null })
  route[kSuccessStatus] = status
})

/** Sets a response header before the method runs, so the method can still change it. */
export const Header: (name: string, value: string | number) => Decorator = createAnnotation((route: Draft, name: string, value: string | number) => {
  try {
    validateHeaderName(name)
    validateHeaderValue(name, value as string)
  } catch (cause) {
    throw new errors.FST_RESPOND_INVALID_OPTION('@Header()', messageOf(cause), { cause })
  }
  route[kHeaders] = { ...route[kHeaders], [name.toLowerCase()]: value }
})

type ErrorHandler = (error: FastifyError, request: FastifyRequest, reply: FastifyReply) => unknown

/** Sets the Fastify error handler for a method, or for every method of a class. */
export const CatchWith: (errorHandler: ErrorHandler) => Decorator = createAnnotation((route, errorHandler: ErrorHandler) => {
  checkOptions('@CatchWith()', Arguments, { errorHandler: errorHandler ?? null })
  route.errorHandler = errorHandler
})
