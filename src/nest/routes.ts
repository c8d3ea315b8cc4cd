// Finds the writer of each route at boot, when all decorators have run, and adds our interceptors to it.
import { MetadataScanner, type ApplicationConfig } from '@nestjs/core'
import type { Writer, WriterChoice } from '../contract.js'
import { essenceOf } from '../http/media-type.js'
import { FirstInterceptor, LastInterceptor } from './interceptors.js'
import { documentTypes, forwarderOf, interceptorsOf, isPlainRoute, setInterceptors, type Method } from './internals.js'
import { watchable } from './observable-methods.js'

/** The metadata that `@ResponseWriter` writes. */
const kDeclared = Symbol('fastify-respond.declaredWriter')
/** The metadata of a route that is prepared. Nest copies it to the handler that it gives the adapter. */
const kWriter = Symbol('fastify-respond.writer')

type Prototype = Record<string, Method>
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

/** Several apps may boot from the same classes, so a second call changes nothing. */
export function prepareController (controller: { prototype: Prototype }): void {
  const { prototype } = controller
  for (const name of new MetadataScanner().getAllMethodNames(prototype)) {
    const method = prototype[name] as Method
    if (!isPlainRoute(method)) continue
    const isOwn = Object.hasOwn(prototype, name)
    if (!isOwn || writerOfHandler(method) === undefined) {
      const writer = declaredWriter(prototype, name)
      if (writer !== undefined) prepareRoute(prototype, name, writer)
    }
    if (writerOfHandler(prototype[name]) !== undefined) setInterceptors(controller, withFirst(interceptorsOf(controller)))
  }
}

/** The app may add global interceptors until it starts, so ours is put first whenever Nest asks for them. */
export function prepareGlobalInterceptors (config: ApplicationConfig): void {
  const getOthers = config.getGlobalInterceptors.bind(config)
  config.getGlobalInterceptors = () => {
    const others = getOthers()
    const all = [...others, ...config.getGlobalRequestInterceptors().map(({ metatype }) => metatype)]
    return all.length > 0 ? [new FirstInterceptor(all), ...others] : others
  }
}

/** The method's own writer, else that of the nearest class that declares or inherits this very method. */
function declaredWriter (prototype: Prototype, name: string): Declared | undefined {
  const chain: object[] = [prototype]
  while (!Object.hasOwn(chain.at(-1) as object, name)) chain.push(Object.getPrototypeOf(chain.at(-1)))
  return Reflect.getMetadata(kDeclared, prototype[name] as Method) ??
    Reflect.getOwnMetadata(kDeclared, chain.at(-1) as object, name) ??
    chain.map((each) => Reflect.getOwnMetadata(kDeclared, each)).find((writer) => writer !== undefined)
}

function prepareRoute (prototype: Prototype, name: string, writer: Declared): void {
  const mediaTypes = [...new Set(([writer || []].flat() as Writer[]).flatMap((each) => each.mediaTypes ?? []).map(essenceOf))]
  const original = prototype[name] as Method
  let method = original
  if (mediaTypes.includes('text/event-stream')) method = watchable(original)
  // Other classes share an inherited method, and may have another writer or none.
  else if (!Object.hasOwn(prototype, name)) method = forwarderOf(original)
  if (method !== original) Object.defineProperty(prototype, name, { value: method, writable: true, configurable: true })

  Reflect.defineMetadata(kWriter, writer || undefined, method)
  if (writer === false) return
  setInterceptors(method, [...withFirst(interceptorsOf(method)), new LastInterceptor()])
  documentTypes(method, mediaTypes)
}

/** An empty list stays empty, so that a route pays only for the lists that it has. */
function withFirst (interceptors: unknown[]): unknown[] {
  const others = interceptors.filter((each) => !(each instanceof FirstInterceptor || each instanceof LastInterceptor))
  return others.length === 0 ? [] : [new FirstInterceptor(others), ...others]
}
