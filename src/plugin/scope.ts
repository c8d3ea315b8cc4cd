import type { FastifyInstance } from 'fastify'
import type { RouteInfo, Views, WriterChoice } from '../contract.js'
import { placeOf } from '../errors.js'
import type { Shutdown } from '../pipeline/lifetime.js'
import type { RoutePlan } from '../pipeline/route-plan.js'
import type { Choices } from '../pipeline/writer-choice.js'
import { viewsOfApp } from '../views/borrowed-views.js'
import { auto } from '../writers/auto.js'
import type { FastifyRespondOptions } from './options.js'

const kScope = Symbol('fastify-respond.scope')

/** What holds in one Fastify scope. Child scopes inherit it, until one registers the plugin again. */
export interface Scope extends Omit<FastifyRespondOptions, 'views'> {
  readonly views?: Views
  readonly choices: Choices
  readonly shutdown: Shutdown
}

type Scoped = FastifyInstance & { [kScope]?: Scope }

export function scopeOf (server: Scoped): Scope | undefined {
  return server[kScope]
}

export function setScope (server: Scoped, scope: Scope): void {
  if (Object.hasOwn(server, kScope)) server[kScope] = scope
  else server.decorate(kScope, scope)
}

type Declaration = Pick<RouteInfo, 'method' | 'url'> & { schema?: RouteInfo['schema'] }

/** Plans a route of a scope that has the plugin. With no writer in force, `auto()` answers. */
export function planRoute (server: FastifyInstance, declared: Declaration, writer: WriterChoice | false | undefined, status?: number): RoutePlan {
  const { choices, shutdown, createdOn = [], formatParam, closeGraceMs, onStreamError, views = viewsOfApp(server) } = scopeOf(server) as Scope
  const { method, url, schema } = declared
  const place = placeOf(declared)
  return {
    route: { method, url, schema, server, views },
    place,
    choice: choices.of(writer === undefined || writer === false ? auto() : writer, place),
    status,
    createdOn,
    formatParam: formatParam || undefined,
    choices,
    shutdown,
    closeGraceMs,
    onStreamError,
    warned: new Set()
  }
}
