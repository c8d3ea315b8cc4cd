// Builds Nest apps without a compiler, by calling the decorators as TypeScript would.
import { request } from './app.js'
import './nest-imports.js'

export const common = await import('@nestjs/common')
export const core = await import('@nestjs/core')
export const platform = await import('@nestjs/platform-fastify')
export const ours = await import('fastify-respond/nest')

/** Decorators are listed from the top down. Those that are false are left out. */
export function decorate (Class, ofClass, ofMethods = {}) {
  const { prototype } = Class
  for (const [name, decorators] of Object.entries(ofMethods)) {
    const descriptor = Object.getOwnPropertyDescriptor(prototype, name)
    Object.defineProperty(prototype, name, Reflect.decorate(decorators.filter(Boolean), prototype, name, descriptor))
  }
  return Reflect.decorate(ofClass.filter(Boolean), Class)
}

/** A controller with one method for each route, given as `[...decorators, method]`. */
export function controllerOf (routes, ofClass = []) {
  class Routes {}
  for (const [index, route] of routes.entries()) Routes.prototype[`route${index}`] = route.at(-1)
  return decorate(Routes, [common.Controller(), ...ofClass], Object.fromEntries(routes.map((route, index) => [`route${index}`, route.slice(0, -1)])))
}

/** A method decorator that wraps the method, as those of transaction, cache and tracing libraries do. */
export const wrapping = (wrap, { keepsMetadata = true } = {}) => (_prototype, _name, descriptor) => {
  const method = descriptor.value
  descriptor.value = function (...args) { return wrap(() => method.apply(this, args)) }
  if (!keepsMetadata) return
  for (const key of Reflect.getMetadataKeys(method)) Reflect.defineMetadata(key, Reflect.getMetadata(key, method), descriptor.value)
}

/** `isPlain` gives Nest's own adapter. `warnings` holds what Fastify logged, and `errors` what Nest did. */
export async function createNest (metadata, { isPlain = false, options = {}, configure } = {}) {
  const [warnings, errors] = [[], []]
  const fastifyOptions = { forceCloseConnections: true, logger: { level: 'warn', stream: { write: (line) => warnings.push(JSON.parse(line)) } } }
  const adapter = isPlain ? new platform.FastifyAdapter(fastifyOptions) : new ours.RespondAdapter(fastifyOptions, { formatParam: 'format', ...options })
  const logger = { log () {}, warn () {}, error: (error) => errors.push(error) }
  const nest = await core.NestFactory.create(decorate(class Root {}, [common.Module(metadata)]), adapter, { logger, abortOnError: false })
  await configure?.(nest)
  await nest.init()
  const app = adapter.getInstance()
  return {
    nest,
    app,
    warnings,
    errors,
    get: (path, headers) => request(app, path, { headers }),
    post: (path, headers) => request(app, path, { method: 'POST', headers })
  }
}

export async function bootNest (t, metadata, settings) {
  const booted = await createNest(metadata, settings)
  t.teardown(() => booted.nest.close())
  return booted
}
