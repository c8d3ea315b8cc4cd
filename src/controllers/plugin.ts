import { Type } from '@sinclair/typebox'
import type { FastifyInstance, FastifyPluginAsync, RegisterOptions, RouteOptions } from 'fastify'
import { Callback, checkOptions, Options } from '../options/check-options.js'
import { errors, kindOf, messageOf } from '../errors.js'
import { fastifyRespond } from '../plugin/plugin.js'
import { scopeOf, type Scope } from '../plugin/scope.js'
import { isObject } from '../values/kinds.js'
import { buildRoute } from './build-route.js'
import { replacedMethodOf } from './registry.js'
import { endpointsOf, type Class, type Endpoint } from './route-table.js'

/** The options of `app.register(controllers)`. */
export interface ControllersOptions {
  /** The controllers to register. Each one is an instance, or a class that `resolve` instantiates. */
  controllers: readonly object[]
  /**
   * Creates the instance of a controller class or a writer class, for example with a dependency injection container. It
   * is called once for each class, at startup. Default: `new Class()`.
   */
  resolve?: (Class: new (...args: unknown[]) => object) => object | PromiseLike<object>
}

const Schema = Options({ resolve: Callback }, {
  controllers: Type.Array(Type.Union([Callback, Type.Object({})], { description: 'a class or an instance' }), { description: 'a list of classes or instances' })
})

/**
 * A Fastify plugin that registers the routes of decorated classes. Fastify's `prefix` option applies to them.
 *
 * @example
 * await app.register(controllers, { controllers: [Articles], resolve: (Class) => container.build(Class) })
 */
export const controllers: FastifyPluginAsync<ControllersOptions> = async function controllers (server, allOptions: ControllersOptions & RegisterOptions) {
  const { prefix, logLevel, logSerializers, ...options } = allOptions
  checkOptions('register(controllers)', Schema, options)
  if (scopeOf(server) === undefined) await server.register(fastifyRespond)

  const build = builder(options.resolve)
  const mounts: Array<{ place: string, endpoint: Endpoint, route: RouteOptions }> = []
  for (const entry of options.controllers) {
    const controller = typeof entry === 'function' ? await build(entry as Class) : entry
    // A container may hand back a proxy, so the class that was asked for says what the routes are.
    const prototype: object | null = typeof entry === 'function' && !(controller instanceof entry) ? entry.prototype : Object.getPrototypeOf(controller)
    const className = prototype?.constructor.name || 'A controller'
    for (const endpoint of checkedEndpoints(controller, prototype, className)) {
      const place = `${className}.${String(endpoint.name)}`
      mounts.push({ place, endpoint, route: await naming(place, () => buildRoute(controller, endpoint, scopeOf(server) as Scope, build)) })
    }
  }

  refuseDuplicates(mounts)
  // A HEAD route has to be there before the GET route, or Fastify makes its own.
  mounts.sort((one, other) => Number(other.route.method === 'HEAD') - Number(one.route.method === 'HEAD'))
  for (const { place, endpoint, route } of mounts) await naming(place, () => mount(server, route, endpoint))
}

function builder (resolve: ControllersOptions['resolve'] = (Class) => new Class()): (Class: Class) => Promise<object> {
  const built = new Map<Class, Promise<object>>()
  async function build (Class: Class): Promise<object> {
    try {
      const instance: unknown = await resolve(Class as new () => object)
      if (isObject(instance)) return instance
      throw new TypeError(`resolve gave ${kindOf(instance)}`)
    } catch (cause) {
      throw new errors.FST_RESPOND_RESOLVE_FAILED(Class.name, messageOf(cause), { cause })
    }
  }
  return (Class) => built.get(Class) ?? built.set(Class, build(Class)).get(Class) as Promise<object>
}

function checkedEndpoints (controller: object, prototype: object | null, className: string): Endpoint[] {
  const replaced = replacedMethodOf(prototype)
  if (replaced !== undefined) {
    throw new errors.FST_RESPOND_INVALID_CONTROLLER(`${className}.${String(replaced)}`,
      'another decorator replaced this method after a fastify-respond decorator was applied to it. ' +
      'Write that decorator last, next to the method.')
  }
  const endpoints = endpointsOf(prototype)
  if (endpoints.length === 0) {
    const problem = 'it has no routes. Add a route decorator, such as @Get(), to a method.'
    throw new errors.FST_RESPOND_INVALID_CONTROLLER(className, problem)
  }
  const missing = endpoints.find(({ name }) => typeof Reflect.get(controller, name) !== 'function')
  if (missing !== undefined) throw new errors.FST_RESPOND_RESOLVE_FAILED(className, `resolve gave an object without the method ${String(missing.name)}`)
  return endpoints
}

function refuseDuplicates (mounts: Array<{ place: string, route: RouteOptions }>): void {
  const claims = new Map<string, string>()
  for (const { place, route } of mounts) {
    for (const method of [route.method].flat()) {
      const claim = `${method.toUpperCase()} ${route.url}`
      const key = [claim, ...Object.entries(route.constraints ?? {})].join()
      if (claims.has(key)) throw new errors.FST_RESPOND_INVALID_CONTROLLER(place, `${claim} already belongs to ${claims.get(key)}. Give one of them another path.`)
      claims.set(key, place)
    }
  }
}

async function mount (server: FastifyInstance, route: RouteOptions, { declared }: Endpoint): Promise<void> {
  // The path '/' under a prefix answers with and without the slash, as it does in Fastify.
  if (declared.url === '/' && route.url !== '/') await server.register(async (child) => { child.route({ ...route, url: '/' }) }, { prefix: route.url })
  else server.route(route)
}

/** Puts the class and method before the message of a failure at boot, and keeps its code. */
async function naming<T> (place: string, step: () => Promise<T>): Promise<T> {
  try {
    return await step()
  } catch (cause) {
    const error = new errors.FST_RESPOND_INVALID_CONTROLLER(place, messageOf(cause), { cause })
    const { code } = Object(cause)
    throw String(code).startsWith('FST_RESPOND_') ? Object.assign(cause as Error, { message: error.message }) : error
  }
}
