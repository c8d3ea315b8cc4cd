import { Catch, Inject, UseFilters, type ExceptionFilter, type OnModuleInit } from '@nestjs/common'
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core'
import type { WriterChoice } from '../contract.js'
import { errors } from '../errors.js'
import { checkWriter } from '../options/check-writer.js'
import { RespondAdapter } from './adapter.js'
import { declareForClass, declareForMethod, prepareApp } from './routes.js'

/**
 * Sets the writer for a method's result. If you give a list, the request's Accept header selects one writer. The writer
 * runs after all of Nest's interceptors. The app must use `RespondAdapter`.
 * On a class, the decorator applies to every route that has no writer of its own. Put `@ResponseWriter(false)` on a
 * method to let Nest send that method's result.
 *
 * @example
 * class Users {
 *   \@Get() \@ResponseWriter([json(), xml(), csv()])
 *   list () { return this.users.findAll() }
 * }
 */
export function ResponseWriter (writer: WriterChoice | false): ClassDecorator & MethodDecorator {
  if (writer !== false) for (const each of [writer].flat()) checkWriter(each, '@ResponseWriter()')

  return (target: object, name?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const controller = (name === undefined ? target : target.constructor) as Function
    if (name === undefined) declareForClass(controller.prototype, writer)
    else declareForMethod(target, name, descriptor?.value, writer)
    // Also on the function, which a mixin may copy to another class.
    if (name !== undefined) UseFilters(Setup)(target, name, descriptor as PropertyDescriptor)
    UseFilters(Setup)(controller)
  }
}

/** Nest builds a `Setup` for each module that uses the decorator, and the first does the work for the whole app. */
const preparedApps = new WeakSet<ApplicationConfig>()

/** An exception filter that catches nothing. Nest builds it at boot, which gives the decorator a step there. */
class Setup implements ExceptionFilter, OnModuleInit {
  readonly #host: HttpAdapterHost

  constructor (host: HttpAdapterHost, config: ApplicationConfig, modules: ModulesContainer) {
    this.#host = host
    if (preparedApps.has(config)) return
    preparedApps.add(config)
    const wrappers = [...modules.values()].flatMap(({ controllers }) => [...controllers.values()])
    prepareApp(wrappers.flatMap(({ metatype }) => metatype?.prototype === undefined ? [] : metatype), config)
  }

  onModuleInit (): void {
    // An app without a server, such as a command, has no adapter.
    const adapter = this.#host.httpAdapter
    if (adapter === undefined || adapter === null || adapter instanceof RespondAdapter) return
    throw new errors.FST_RESPOND_INVALID_OPTION('@ResponseWriter()',
      "this decorator needs the RespondAdapter of 'fastify-respond/nest'. Pass one to NestFactory.create().")
  }

  catch (): void {}
}

Catch(Setup)(Setup)
for (const [index, token] of [HttpAdapterHost, ApplicationConfig, ModulesContainer].entries()) Inject(token)(Setup, undefined, index)
