import { Catch, Inject, UseFilters, type ExceptionFilter, type OnModuleInit } from '@nestjs/common'
import { ApplicationConfig, HttpAdapterHost, MetadataScanner, ModulesContainer } from '@nestjs/core'
import type { WriterChoice } from '../contract.js'
import { errors } from '../errors.js'
import { essenceOf } from '../http/media-type.js'
import { checkWriter } from '../options/check-writer.js'
import { isThenable } from '../values/kinds.js'
import { named } from '../values/named.js'
import { RespondAdapter } from './adapter.js'
import { calls } from './call.js'
import { declarationOf, kWriter } from './declaration.js'
import { documentTypes, surroundGlobalInterceptors, surroundInterceptors } from './internals.js'

type Method = (this: unknown, ...args: unknown[]) => unknown

/** Marks the writer of a method as its own, which no class's replaces. */
const kOwn = Symbol('fastify-respond.ownWriter')

/**
 * Writes a method's result with a writer or a negotiated list, after all of Nest's interceptors. On a class it serves
 * each method that has none of its own. The app needs the `RespondAdapter`.
 *
 * @example
 * class Users {
 *   \@Get() \@ResponseWriter([json(), xml(), csv()])
 *   list () { return this.users.findAll() }
 * }
 */
export function ResponseWriter (writer: WriterChoice): ClassDecorator & MethodDecorator {
  const writers = [writer].flat().map((each) => checkWriter(each, '@ResponseWriter()'))
  const mediaTypes = [...new Set(writers.flatMap((each) => each.mediaTypes ?? []).map(essenceOf))]

  function decorate (descriptor: PropertyDescriptor, isOwn: boolean): PropertyDescriptor {
    const method = descriptor.value = watched(descriptor.value)
    Reflect.defineMetadata(kWriter, { writer, mediaTypes }, method)
    Reflect.defineMetadata(kOwn, isOwn, method)
    UseFilters(Setup)({}, method.name, descriptor)
    return descriptor
  }

  return ((target: { prototype: Record<string, Method> }, _key?: string, descriptor?: PropertyDescriptor) => {
    if (descriptor !== undefined) return decorate(descriptor, true)
    const { prototype } = target
    for (const name of new MetadataScanner().getAllMethodNames(prototype)) {
      const value = prototype[name] as Method
      // An inherited method gets a copy here, as other classes share the original.
      if (Reflect.getMetadata(kOwn, value) !== true) Object.defineProperty(prototype, name, decorate({ value, writable: true, configurable: true }, false))
    }
  }) as ClassDecorator & MethodDecorator
}

/** Outside a request, as in a unit test, it gives just what the method does. */
function watched (method: Method): Method {
  function wrapper (this: unknown, ...args: unknown[]): unknown {
    const call = calls.getStore()
    if (call === undefined || call.hasBegun) return method.apply(this, args)
    call.hasBegun = true
    const result = method.apply(this, args)
    return isThenable(result) ? Promise.resolve(result).then((value) => call.fromMethod(value)) : call.fromMethod(result)
  }
  for (const key of Reflect.getMetadataKeys(method)) Reflect.defineMetadata(key, Reflect.getMetadata(key, method), wrapper)
  return named(method.name, wrapper)
}

/** An exception filter that catches nothing. Nest builds it at boot, which gives the decorator a step there. */
class Setup implements ExceptionFilter, OnModuleInit {
  readonly #host: HttpAdapterHost

  constructor (host: HttpAdapterHost, config: ApplicationConfig, modules: ModulesContainer) {
    this.#host = host
    surroundGlobalInterceptors(config)
    for (const { metatype } of [...modules.values()].flatMap(({ controllers }) => [...controllers.values()])) {
      const prototype = metatype?.prototype ?? null
      for (const method of new MetadataScanner().getAllMethodNames(prototype).map((name): Method => prototype[name])) {
        const declared = declarationOf(method)
        if (declared === undefined) continue
        for (const target of [metatype as object, method]) surroundInterceptors(target)
        documentTypes(method, declared.mediaTypes)
      }
    }
  }

  onModuleInit (): void {
    // An app without a server, such as a command, has no adapter.
    const adapter = this.#host.httpAdapter
    if (adapter === undefined || adapter === null || adapter instanceof RespondAdapter) return
    throw new errors.FST_RESPOND_INVALID_OPTION('@ResponseWriter()', "it needs the RespondAdapter of 'fastify-respond/nest'. Give that to NestFactory.create().")
  }

  catch (): void {}
}

Catch(Setup)(Setup)
for (const [index, token] of [HttpAdapterHost, ApplicationConfig, ModulesContainer].entries()) Inject(token)(Setup, undefined, index)
