// Finds the writer of each route at boot, when all decorators have run, and has Nest hand us the route's result.
import { MetadataScanner, type ApplicationConfig } from '@nestjs/core'
import type { Writer, WriterChoice } from '../contract.js'
import { essenceOf } from '../http/media-type.js'
import { FirstInterceptor, LastInterceptor } from './interceptors.js'
import {
  answersByHand, documentTypes, forwarderOf, interceptorsOf, isPlainRoute, setInterceptors, setRendered, type Method
} from './internals.js'
import { watchable } from './observable-methods.js'

/** The metadata that `@ResponseWriter` writes. */
const kDeclared = Symbol('fastify-respond.declaredWriter')
/** The metadata of a route that is prepared. Nest copies it to the handler that it gives the adapter. */
const kWriter = Symbol('fastify-respond.writer')

type Prototype = Record<string, Method>
type Controller = { prototype: Prototype }
type Declared = WriterChoice | false

export function declareForClass (prototype: object, writer: Declared): void {
  Reflect.defineMetadata(kDeclared, writer, prototype)
}

/** Also by its name, since a decorator above ours may replace the function and drop its metadata. */
export function declareForMethod (prototype: object, name: string | symbol, method: object, writer: Declared): void {
  Reflect.defineMetadata(kDeclared, writer, method)
  Reflect.defineMetadata(kDeclared, writer, prototype, name)
}

export function writerOfHandler (handler: unknown): WriterChoice | undefined {
  return typeof handler === 'function' ? Reflect.getMetadata(kWriter, handler) : undefined
}

/** Several apps may boot from the same classes, so preparing a class again changes nothing. */
export function prepareApp (controllers: readonly Controller[], config: ApplicationConfig): void {
  const methods = controllers.flatMap(prepareController)
  // The app may add global interceptors until it starts, so ours is put first whenever Nest asks for them.
  const getOthers = config.getGlobalInterceptors.bind(config)
  config.getGlobalInterceptors = () => {
    const others = getOthers()
    const all = [...others, ...config.getGlobalRequestInterceptors().map(({ metatype }) => metatype)]
    if (all.length === 0) return others
    for (const method of methods.splice(0)) intercept(method)
    return [new FirstInterceptor(all), ...others]
  }
}

/** Gives the methods that have a writer. */
function prepareController (controller: Controller): Method[] {
  const { prototype } = controller
  const names = new MetadataScanner().getAllMethodNames(prototype).filter((name) => isPlainRoute(prototype[name] as Method))
  for (const name of names) {
    const isPrepared = Object.hasOwn(prototype, name) && writerOfHandler(prototype[name]) !== undefined
    const writer = isPrepared ? undefined : declaredWriter(prototype, name)
    if (writer !== undefined) prepareRoute(controller, name, writer)
  }
  const methods = names.map((name) => prototype[name] as Method).filter((method) => writerOfHandler(method) !== undefined)
  if (methods.length === 0 || interceptorsOf(controller).length === 0) return methods
  setInterceptors(controller, withFirst(interceptorsOf(controller)))
  for (const method of methods) intercept(method)
  return methods
}

/** The method's own writer, else that of the nearest class that declares or inherits this very method. */
function declaredWriter (prototype: Prototype, name: string): Declared | undefined {
  const chain: object[] = [prototype]
  while (!Object.hasOwn(chain.at(-1) as object, name)) chain.push(Object.getPrototypeOf(chain.at(-1)))
  return Reflect.getMetadata(kDeclared, prototype[name] as Method) ??
    Reflect.getOwnMetadata(kDeclared, chain.at(-1) as object, name) ??
    chain.map((each) => Reflect.getOwnMetadata(kDeclared, each)).find((writer) => writer !== undefined)
}

function prepareRoute (controller: Controller, name: string, writer: Declared): void {
  const { prototype } = controller
  const mediaTypes = [...new Set(([writer || []].flat() as Writer[]).flatMap((each) => each.mediaTypes ?? []).map(essenceOf))]
  const sendsEvents = mediaTypes.includes('text/event-stream')
  const original = prototype[name] as Method
  let method = original
  if (sendsEvents) method = watchable(original)
  // Other classes share an inherited method, and may have another writer or none.
  else if (!Object.hasOwn(prototype, name)) method = forwarderOf(original)
  if (method !== original) Object.defineProperty(prototype, name, { value: method, writable: true, configurable: true })

  Reflect.defineMetadata(kWriter, writer || undefined, method)
  documentTypes(method, mediaTypes)
  // Where Nest runs no interceptor, one of ours would cost a tenth of a request's time, so the result comes as a render.
  setRendered(method, writer !== false && !answersByHand(controller, name))
  if (writer !== false && (sendsEvents || interceptorsOf(method).length > 0)) intercept(method)
}

/** The mark of `@Render` goes, because the app's interceptors may skip a route that has it. */
function intercept (method: Method): void {
  setRendered(method, false)
  setInterceptors(method, [...withFirst(interceptorsOf(method)), new LastInterceptor()])
}

/** An empty list stays empty, so that a route pays only for the lists that it has. */
function withFirst (interceptors: unknown[]): unknown[] {
  const others = interceptors.filter((each) => !(each instanceof FirstInterceptor || each instanceof LastInterceptor))
  return others.length === 0 ? [] : [new FirstInterceptor(others), ...others]
}
