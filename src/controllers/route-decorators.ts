import { Type } from '@sinclair/typebox'
import type { HTTPMethods, RouteShorthandOptions } from 'fastify'
import { checkOptions, Options as OptionsSchema } from '../options/check-options.js'
import { decoratorFor, type Decorator, type RouteDeclaration } from './registry.js'

type VerbDecorator = (path?: string, routeOptions?: RouteShorthandOptions) => Decorator

const Path = Type.String({ description: "a path such as '/:id', and the decorator must be called" })
const Arguments = OptionsSchema({
  path: Path,
  method: Type.Union([Type.String(), Type.Array(Type.String(), { minItems: 1 })], { description: 'an HTTP method or a list of them' })
})

const PerRoute = Type.Optional(Type.Undefined({ description: 'left to each route' }))
const ControllerArguments = OptionsSchema({
  path: Path,
  routeOptions: Type.Object({ method: PerRoute, url: PerRoute, handler: PerRoute }, { description: "an object of Fastify's route options" })
})

/**
 * Puts a path before those of a class's routes, and gives each of them the `routeOptions`. Hooks add up, the class's
 * first. In `schema` and `config`, a route's own keys win.
 */
export function Controller (prefix = '', routeOptions: RouteShorthandOptions = {}): Decorator {
  checkOptions('@Controller()', ControllerArguments, { path: prefix, routeOptions })
  return decoratorFor({ prefix, shared: routeOptions })
}

/** Routes a method by Fastify's own route options, less the handler. */
export function Route (routeOptions: RouteDeclaration): Decorator {
  checkOptions('A route decorator', Arguments, { path: routeOptions?.url, method: routeOptions?.method ?? null })
  return decoratorFor({ route: routeOptions })
}

function verb (method: HTTPMethods | HTTPMethods[]): VerbDecorator {
  return (url, routeOptions) => Route({ ...routeOptions, method, url })
}

/** Routes GET requests for a path to this method. The second argument takes Fastify's route options. */
export const Get = verb('GET')
/** Routes HEAD requests for a path to this method. The second argument takes Fastify's route options. */
export const Head = verb('HEAD')
/** Routes POST requests for a path to this method. The second argument takes Fastify's route options. */
export const Post = verb('POST')
/** Routes PUT requests for a path to this method. The second argument takes Fastify's route options. */
export const Put = verb('PUT')
/** Routes PATCH requests for a path to this method. The second argument takes Fastify's route options. */
export const Patch = verb('PATCH')
/** Routes DELETE requests for a path to this method. The second argument takes Fastify's route options. */
export const Delete = verb('DELETE')
/** Routes OPTIONS requests for a path to this method. The second argument takes Fastify's route options. */
export const Options = verb('OPTIONS')
/** Routes GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS and TRACE requests for a path to this method. */
export const All = verb(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'TRACE'])
