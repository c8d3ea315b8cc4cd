import type { FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import type { Writer } from '../contract.js'
import { setHeaders } from '../http/vary.js'
import { kScopeWriter, kSuccessStatus } from '../plugin/routes.js'
import type { Scope } from '../plugin/scope.js'
import { isObject } from '../values/kinds.js'
import { named } from '../values/named.js'
import { auto } from '../writers/auto.js'
import { requireMediaType } from './consumes.js'
import { mergeOptions } from './merge-options.js'
import { offers, writersProducing } from './produces.js'
import { kConsumes, kHeaders, kProduces, type Draft } from './response-decorators.js'
import type { Class, Endpoint } from './route-table.js'

/** Makes an ordinary Fastify route of one row of a controller. */
export async function buildRoute (controller: object, endpoint: Endpoint, scope: Scope, build: (Class: Class) => Promise<object>): Promise<RouteOptions> {
  const { declared } = endpoint
  const method: (request: FastifyRequest, reply: FastifyReply) => unknown = Reflect.get(controller, endpoint.name)
  const options = [...endpoint.shared, declared].reduce(mergeOptions, {})
  const route = {
    ...options,
    method: copy(declared.method),
    url: endpoint.url,
    schema: copy(options.schema ?? {}),
    config: copy(options.config ?? {}),
    handler: (request: FastifyRequest, reply: FastifyReply) => method.call(controller, request, reply)
  } as Draft

  for (const annotate of endpoint.ofClass) await annotate(route)
  const ofClass = { ...route }
  // A route's options are written on its method, so they too win over the class.
  if (declared.writer !== undefined) route.writer = declared.writer
  route.errorHandler = declared.errorHandler ?? route.errorHandler
  for (const annotate of endpoint.ofMethod) await annotate(route)

  const { [kConsumes]: consumes, [kProduces]: produces } = route
  if (consumes !== undefined) route.preParsing.unshift(requireMediaType(consumes))

  const hasLastWord = (declared.writer !== undefined || route.writer !== ofClass.writer) && produces === ofClass[kProduces]
  const own = await withInstances(route.writer, build) as Draft['writer']
  route.writer = own === undefined ? scope.writer || auto() : own
  if (own === undefined) Reflect.set(route, kScopeWriter, route.writer)
  if (produces !== undefined) {
    const { writers } = scope.choices.of(route.writer || auto(), '@Produces()')
    // A class's types may narrow what a method's own writer offers, but never replace that writer.
    const types = hasLastWord ? produces.filter((type) => writers.some((writer) => offers(writer, type))) : produces
    if (types.length > 0) route.writer = writersProducing(types, writers, own ? writers : [])
  }
  route.handler = named(String(endpoint.name), finishHandler(route))
  return route
}

function finishHandler ({ handler, writer, [kHeaders]: headers, [kSuccessStatus]: status }: Draft): Draft['handler'] {
  return function (request, reply) {
    if (headers !== undefined) setHeaders(reply, headers)
    // With a writer, a method that returns nothing answers 204; it is not a callback-style handler.
    if (writer !== false) return handler.call(this, request, reply) ?? null
    return handler.call(this, request, status === undefined ? reply : reply.code(status))
  }
}

async function withInstances (writer: unknown, build: (Class: Class) => Promise<object>): Promise<unknown> {
  if (Array.isArray(writer)) return Promise.all(writer.map((each) => withInstances(each, build)))
  // A factory that was not called, such as `xml`, is left for the check of writers to name.
  const isClass = typeof writer === 'function' && (/^class\b/.test(String(writer)) || typeof (writer.prototype as Partial<Writer>)?.write === 'function')
  return isClass ? build(writer as Class) : writer
}

/** Routes often share schemas and config, and an annotation may change one at any depth. A schema object of a library is left as it is. */
function copy<T> (value: T, copies = new Map<unknown, unknown>()): T {
  if (Array.isArray(value)) return value.map((item) => copy(item, copies)) as T
  if (!isObject(value) || Object.getPrototypeOf(value) !== Object.prototype || '~standard' in value) return value
  if (!copies.has(value)) {
    const duplicate: Record<string, unknown> = { ...value }
    copies.set(value, duplicate)
    for (const key of Object.keys(duplicate)) duplicate[key] = copy(duplicate[key], copies)
  }
  return copies.get(value) as T
}
