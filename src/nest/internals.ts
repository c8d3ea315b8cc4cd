// The metadata that Nest's decorators write, which no public API reads.
import type { ExecutionContext } from '@nestjs/common'
import { named } from '../values/named.js'

export type Method = (this: unknown, ...args: unknown[]) => unknown

const PATH = 'path'
const INTERCEPTORS = '__interceptors__'
const HTTP_CODE = '__httpCode__'
const SSE = '__sse__'
const RENDER = '__renderTemplate__'
const REDIRECT = '__redirect__'
const ARGUMENTS = '__routeArguments__'
const PASSTHROUGH = '__responsePassthrough__'
/** The key of a `@Res()` or `@Next()` argument. */
const TAKES_RESPONSE = /^[12]:/
const CACHE_KEY = 'cache_module:cache_key'
const SWAGGER_PRODUCES = 'swagger/apiProduces'

/** The name under which Nest asks the adapter to render a result with the route's writer. */
export const WRITER_TEMPLATE = 'fastify-respond:writer'

/** Whether a method is a route, and has no `@Sse`, `@Render` or `@Redirect`, under which Nest answers by itself. */
export function isPlainRoute (method: object): boolean {
  return Reflect.hasMetadata(PATH, method) && !Reflect.hasMetadata(SSE, method) && !Reflect.hasMetadata(REDIRECT, method) &&
    (Reflect.getMetadata(RENDER, method) ?? WRITER_TEMPLATE) === WRITER_TEMPLATE
}

/** Whether a method sends the response itself, through `@Res()` without `passthrough`. */
export function answersByHand (controller: object, name: string): boolean {
  const keys = Object.keys(Reflect.getMetadata(ARGUMENTS, controller, name) ?? {})
  return keys.some((key) => TAKES_RESPONSE.test(key)) && !Reflect.getMetadata(PASSTHROUGH, controller, name)
}

/** As `@Render` does. Nest's router then gives the method's result to the adapter's `render`, whatever it is. */
export function setRendered (method: object, isRendered: boolean): void {
  if (isRendered) Reflect.defineMetadata(RENDER, WRITER_TEMPLATE, method)
  else Reflect.deleteMetadata(RENDER, method)
}

export function hasHttpCode (method: object): boolean {
  return Reflect.hasMetadata(HTTP_CODE, method)
}

/** As `@ApiProduces` does, unless the app has said it itself. */
export function documentTypes (method: object, mediaTypes: readonly string[]): void {
  if (mediaTypes.length > 0 && !Reflect.hasMetadata(SWAGGER_PRODUCES, method)) Reflect.defineMetadata(SWAGGER_PRODUCES, mediaTypes, method)
}

/** What `@UseInterceptors` gave a class or a method. */
export function interceptorsOf (target: object): unknown[] {
  return Reflect.getMetadata(INTERCEPTORS, target) ?? []
}

export function setInterceptors (target: object, interceptors: unknown[]): void {
  Reflect.defineMetadata(INTERCEPTORS, interceptors, target)
}

/** A function that calls a method, and has its name, its properties and all that its decorators have said of it. */
export function forwarderOf (method: Method, forwarder: Method = function (...args) { return method.apply(this, args) }): Method {
  for (const key of Reflect.getMetadataKeys(method)) Reflect.defineMetadata(key, Reflect.getMetadata(key, method), forwarder)
  return named(method.name, Object.assign(forwarder, method))
}

/**
 * Shows this one request's interceptors an `@Sse` method, which CacheInterceptor leaves alone. The real method cannot
 * have that mark, because Nest's router would then send the events by itself.
 */
export function presentAsSse (context: ExecutionContext): void {
  const method = forwarderOf(context.getHandler() as Method)
  Reflect.defineMetadata(SSE, true, method)
  // Before version 12, CacheInterceptor knows nothing of events, but skips a request that has no key.
  Reflect.defineMetadata(CACHE_KEY, () => undefined, method)
  context.getHandler = () => method
}
