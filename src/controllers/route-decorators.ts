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
 * Adds a path prefix and shared Fastify route options to every route of a class. The hooks of the class run before the
 * hooks of a route. In `schema` and `config`, a route's own keys override those of the class.
 *
 * @example
 * \@Controller('/articles', { onRequest: requireLogin })
 */
export function Controller (prefix = '', routeOptions: RouteShorthandOptions = {}): Decorator {
  checkOptions('@Controller()', ControllerArguments, { path: prefix, routeOptions })
  return decoratorFor({ prefix, shared: routeOptions })
}

/**
 * Declares a route for this method. It takes the options of Fastify's `app.route()`, without `handler`.
 *
 * @example
 * \@Route({ method: ['PUT', 'PATCH'], url: '/:id' })
 */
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
