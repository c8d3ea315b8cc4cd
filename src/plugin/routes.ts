import type { FastifyInstance, FastifyReply, RouteOptions } from 'fastify'
import { errors, messageOf, placeOf } from '../errors.js'
import { checkOptions, Options } from '../options/check-options.js'
import type { RoutePlan } from '../pipeline/route-plan.js'
import { takeSnapshots } from '../schema/snapshots.js'
import { applyFactory, type Handlers } from './handler-factory.js'
import { Documents } from './openapi.js'
import { HandlerFactorySchema, type Handler } from './options.js'
import { installHandler } from './route-handler.js'
import { planRoute, scopeOf, type Scope } from './scope.js'
import { isWebSocketRoute, wrapSocketHandler } from './websocket.js'

const kPlan = Symbol('fastify-respond.plan')

/** The route option by which a controller fixes the status of a success. */
export const kSuccessStatus = Symbol('fastify-respond.status')

/** The route option by which a controller tells that it has taken this `writer` from the scope. */
export const kScopeWriter = Symbol('fastify-respond.scopeWriter')

export type Route = RouteOptions & { [kSuccessStatus]?: number, [kScopeWriter]?: unknown }

interface Adopted {
  declared: Route
  handlers: Handlers
  plan: RoutePlan | undefined
}

const RouteSchema = Options({ handlerFactory: HandlerFactorySchema })

/** The routes of one app: adopts them as they are declared, and finds a reply's plan. */
export class Routes {
  readonly #unprepared: RoutePlan[] = []
  readonly #planless = new WeakMap<object, RoutePlan>()
  readonly #documents = new Documents()
  readonly #uncopied: Array<[FastifyInstance, Route]> = []
  #last: Adopted | undefined

  /** The onRoute hook. Fastify shares nested options with the HEAD twin, so they are replaced, never changed. */
  adopt (server: FastifyInstance, route: Route): void {
    this.#documents.add(server, route, this.#wrap(server, route))
    this.#uncopied.push([server, route])
  }

  /** Of every route, since any may call `reply.respond()`. */
  copySchemas (): void {
    takeSnapshots(this.#uncopied.splice(0).map(([server, { schema }]) => [server, schema]))
  }

  /** Gives the plan of a route whose values go to a writer. */
  #wrap (server: FastifyInstance, route: Route): RoutePlan | undefined {
    const scope = scopeOf(server) as Scope
    if (route.writer === undefined && route.handlerFactory === undefined && !scope.writer && !scope.handlerFactory) return

    const { handlers, plan } = this.#getTwinOf(route) ?? (this.#last = this.#build(server, scope, route))
    route.handler = handlers.handler
    if (plan === undefined) return
    route.config = { ...route.config, [kPlan]: plan } as Route['config']
    if ((route.writer ?? scope.writer) === false) return
    installHandler(route, handlers, plan, !isAssetRoute(route))
    return plan
  }

  /** The onReady hook. */
  async prepare (): Promise<void> {
    this.#last = undefined
    await this.#documents.prepare()
    for (const plan of this.#unprepared.splice(0)) {
      try {
        for (const writer of plan.choice.writers) await writer.prepare?.(plan.route)
      } catch (cause) {
        throw new errors.FST_RESPOND_PREPARE_FAILED(plan.place, messageOf(cause), { cause })
      }
    }
  }

  /** A route with no writer in force gets its plan at its first `respond()`, and so pays nothing until then. */
  planOf (reply: FastifyReply): RoutePlan {
    const { config, method = reply.request.method, url, schema } = reply.request.routeOptions
    let plan = (config as { [kPlan]?: RoutePlan })[kPlan] ?? this.#planless.get(config)
    if (plan === undefined) {
      plan = planRoute(reply.server, { method, url, schema }, scopeOf(reply.server)?.writer, { hasScopeWriter: true })
      this.#planless.set(config, plan)
    }
    return plan
  }

  #build (server: FastifyInstance, scope: Scope, route: Route): Adopted {
    const declared = { ...route }
    const { writer = scope.writer, handlerFactory = scope.handlerFactory } = route
    if (route.handlerFactory !== undefined) checkOptions(placeOf(route), RouteSchema, { handlerFactory })

    const wrap = (handler: Handler): Handlers =>
      handlerFactory ? applyFactory(handlerFactory, server, route, handler) : { handler, declared: handler, wrappers: [] }
    if (isWebSocketRoute(route)) {
      const handler = handlerFactory ? wrapSocketHandler(route, (inner) => wrap(inner).handler) : route.handler as Handler
      return { declared, handlers: { handler, declared: handler, wrappers: [] }, plan: undefined }
    }

    const handlers = wrap(route.handler as Handler)
    if (writer === undefined) return { declared, handlers, plan: undefined }

    const hasScopeWriter = route.writer === undefined || route[kScopeWriter] === route.writer
    const plan = planRoute(server, route, writer, { status: route[kSuccessStatus], isHeadOnly: isHeadOnly(route), hasScopeWriter })
    if (writer !== false) this.#unprepared.push(plan)
    return { declared, handlers, plan }
  }

  /** Fastify declares a HEAD route right after each GET route, from the same options. The two share all. */
  #getTwinOf (route: Route): Adopted | undefined {
    const get = this.#last?.declared
    const isTwin = get !== undefined && route.method === 'HEAD' && get.method.includes('GET') &&
      (route.url === get.url || route.url === `${get.url}/`) &&
      (['handler', 'writer', 'handlerFactory', 'schema', 'serializerCompiler'] as const).every((key) => route[key] === get[key])
    return isTwin ? this.#last : undefined
  }
}

/** The HEAD twin of a GET route comes here too, when an earlier hook has given it a handler of its own. */
function isHeadOnly (route: Route): boolean {
  return String(route.method) === 'HEAD' && Reflect.get(route, 'isGeneratedHeadRoute') !== true
}

/**
 * @fastify/static and swagger-ui hide their routes and send by themselves, so the scope's list must not refuse
 * their clients. Such a route only reads, and is negotiated if and when it returns a value.
 */
function isAssetRoute ({ method, writer, schema }: Route): boolean {
  return writer === undefined && Object(schema).hide === true && [method].flat().every((each) => each === 'GET' || each === 'HEAD')
}
