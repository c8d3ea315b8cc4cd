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

/** Writes the result with a writer, a negotiated list, or a writer class that `resolve` builds. */
export function ResponseWriter<const W extends WriterOrClass | readonly WriterOrClass[]> (writer: W): DecoratorFor<ValueOf<W>> {
  return writerAnnotation(writer)
}

/** Negotiates among these types, with the writers in force or else the built-in ones. */
export const Produces: (...mediaTypes: string[]) => Decorator = createAnnotation((route: Draft, ...types: string[]) => {
  checkOptions('@Produces()', Arguments, { types })
  route[kProduces] = types
})

/** Answers 415 to a request body of any other type. `image/*` is a whole family. */
export const Consumes: (...mediaTypes: string[]) => Decorator = createAnnotation((route: Draft, ...types: string[]) => {
  checkOptions('@Consumes()', Arguments, { types: types.map((type) => String(type).replaceAll('*', 'any')) })
  route[kConsumes] = types.map(essenceOf)
  route.schema = { ...route.schema, consumes: types } as FastifySchema
})

/** The status of a success, unless the method sets another. */
export const Status: (status: number) => Decorator = createAnnotation((route: Draft, status: number) => {
  checkOptions('@Status()', Arguments, { status: status ?? null })
  route[kSuccessStatus] = status
})

/** A header that is set before the method runs. */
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

/** The error handler of these routes. */
export const CatchWith: (errorHandler: ErrorHandler) => Decorator = createAnnotation((route, errorHandler: ErrorHandler) => {
  checkOptions('@CatchWith()', Arguments, { errorHandler: errorHandler ?? null })
  route.errorHandler = errorHandler
})
