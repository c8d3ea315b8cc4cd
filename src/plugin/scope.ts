import type { FastifyInstance, FastifyReply } from 'fastify'
import type { RouteInfo, Views, WriterChoice } from '../contract.js'
import { placeOf } from '../errors.js'
import { Shutdown } from '../pipeline/lifetime.js'
import type { RoutePlan } from '../pipeline/route-plan.js'
import { Choices } from '../pipeline/writer-choice.js'
import { viewsOfApp } from '../views/borrowed-views.js'
import { auto } from '../writers/auto.js'
import type { FastifyRespondOptions } from './options.js'

const kScope = Symbol('fastify-respond.scope')

/** What holds in one Fastify scope. Child scopes inherit it, until one registers the plugin again. */
export interface Scope extends Omit<FastifyRespondOptions, 'views'> {
  readonly views?: Views
  readonly choices: Choices
  readonly shutdown: Shutdown
  readonly planOf: (reply: FastifyReply) => RoutePlan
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

/** What only a route's declaration tells. */
type Traits = Partial<Pick<RoutePlan, 'status' | 'isHeadOnly' | 'hasScopeWriter'>>

/** Plans a route. With no writer in force, `auto()` answers. */
export function planRoute (server: FastifyInstance, declared: Declaration, writer: WriterChoice | false | undefined, traits: Traits = {}): RoutePlan {
  const scope: Partial<Scope> = scopeOf(server) ?? {}
  const { choices = new Choices(), shutdown = new Shutdown(), views = viewsOfApp(server) } = scope
  const { createdOn = [], formatParam, closeGraceMs, onStreamError } = scope
  const { method, url, schema } = declared
  const place = placeOf(declared)
  return {
    route: { method, url, schema, server, views },
    place,
    choice: choices.of(writer === undefined || writer === false ? auto() : writer, place),
    hasScopeWriter: traits.hasScopeWriter ?? false,
    status: traits.status,
    isHeadOnly: traits.isHeadOnly ?? false,
    createdOn,
    formatParam: formatParam || undefined,
    choices,
    shutdown,
    closeGraceMs,
    onStreamError,
    isSmallRecord: undefined,
    warned: new Set()
  }
}

/** For an error page, which `problemDetails()` also shows where the plugin is not registered. */
export function planWithoutPlugin ({ request, server }: FastifyReply): RoutePlan {
  const { method = request.method, url, schema } = request.routeOptions
  return planRoute(server, { method, url, schema }, undefined)
}
