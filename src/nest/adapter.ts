import { RequestMethod } from '@nestjs/common'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import { relabelAs200 } from '../filter/index.js'
import { errors } from '../errors.js'
import { essenceOf } from '../http/media-type.js'
import { Exchange } from '../pipeline/exchange.js'
import type { Offer } from '../pipeline/writer-choice.js'
import type { FastifyRespondOptions } from '../plugin/options.js'
import { fastifyRespond } from '../plugin/plugin.js'
import { named } from '../values/named.js'
import { payloadKindOf } from '../writers/payload-kind.js'
import { hasHttpCode, WRITER_TEMPLATE } from './internals.js'
import { RouteCall } from './route-call.js'
import { writerOfHandler } from './routes.js'

type Declare = (...args: unknown[]) => unknown

/**
 * A replacement for Nest's FastifyAdapter that registers the plugin. `@ResponseWriter` requires it. The first argument
 * takes FastifyAdapter's options. The second takes the plugin's options, except `writer`.
 *
 * @example
 * const app = await NestFactory.create<NestFastifyApplication>(AppModule, new RespondAdapter({}, { formatParam: 'format' }))
 */
export class RespondAdapter extends FastifyAdapter {
  readonly #options: Omit<FastifyRespondOptions, 'writer'>
  #registered: PromiseLike<unknown> | undefined
  /** The handler whose route Fastify is adding at this moment. */
  #declaring: unknown

  constructor (fastifyOptions?: ConstructorParameters<typeof FastifyAdapter>[0], respondOptions: Omit<FastifyRespondOptions, 'writer'> = {}) {
    super(fastifyOptions as never)
    if (Object(respondOptions).writer !== undefined) {
      throw new errors.FST_RESPOND_INVALID_OPTION('new RespondAdapter()',
        'the "writer" option does not apply to Nest routes. Put @ResponseWriter on each controller.')
    }
    this.#options = respondOptions
    this.#server().addHook('onRoute', (route) => adopt(route, this.#declaring))
    const verbs = this as unknown as Record<string, Declare | undefined>
    for (const verb of Object.keys(RequestMethod).map((name) => name.toLowerCase())) {
      const declare = verbs[verb]
      if (declare !== undefined) verbs[verb] = (...args) => this.#declare(declare, args)
    }
  }

  override async init (): Promise<void> {
    await (this.#registered ??= Promise.resolve(this.#server().register(fastifyRespond, this.#options)))
    await super.init()
  }

  /**
   * Nest calls this method to send a result. The result of a route that has a writer goes to that writer.
   * FastifyAdapter sends everything else, such as the response of an exception filter.
   */
  override reply (...[response, body, statusCode]: Parameters<FastifyAdapter['reply']>): ReturnType<FastifyAdapter['reply']> {
    if (!(body instanceof RouteCall)) return super.reply(response, body, statusCode)
    const call = body
    const { reply } = call
    if (!call.hasHttpCode && reply.statusCode === 201 && reply.request.method === 'POST' && isPageOrFile(call.offer)) relabelAs200(reply)

    Exchange.of(reply)?.adoptContext(call.context)
    // Nest awaits this inside the route's own exception filters.
    return new Promise<void>((resolve, reject) => {
      call.fail = (thrown) => {
        const error = call.explain(thrown)
        // Nest 11 has no mapException.
        reject(this.mapException?.(error) ?? error)
      }
      reply.respond(call.result, call.hasHttpCode ? { status: reply.statusCode } : undefined)
      if (reply.sent) resolve()
      else reply.then(resolve, () => resolve())
    }) as never
  }

  override render (...[response, view, result]: Parameters<FastifyAdapter['render']>): ReturnType<FastifyAdapter['render']> {
    const call = view === WRITER_TEMPLATE ? RouteCall.of(response) : undefined
    if (call === undefined) return super.render(response, view, result)
    return this.reply(response as never, result === call ? call : call.accept(result))
  }

  /** Nest may have a Fastify of its own, with other types. */
  #server (): FastifyInstance {
    return this.getInstance() as never
  }

  #declare (declare: Declare, args: unknown[]): unknown {
    this.#declaring = args.at(-1)
    try {
      return declare.apply(this, args)
    } finally {
      this.#declaring = undefined
    }
  }
}

// @nestjs/serve-static, nestjs-cls and others tell Fastify from Express by `adapter.constructor.name`.
Object.defineProperty(RespondAdapter.prototype, 'constructor', { value: FastifyAdapter })

function adopt (route: RouteOptions, method: unknown): void {
  const writer = writerOfHandler(method)
  if (writer === undefined) return
  const { handler } = route
  const isStatusGiven = hasHttpCode(method as object)
  route.writer = writer
  route.handler = named(handler.name, async function (this: FastifyInstance, request: FastifyRequest, reply: FastifyReply) {
    RouteCall.begin(reply, isStatusGiven)
    await handler.call(this, request, reply)
    // Under `@Res()` the method may answer later.
    if (!reply.sent) await reply
  })
  route.errorHandler = (error, _request, reply) => {
    const call = RouteCall.of(reply)
    const fail = call?.fail
    if (call === undefined || fail === undefined) throw error
    call.fail = undefined
    fail(error)
  }
}

function isPageOrFile (offer: Offer | undefined): boolean {
  if (offer === undefined) return false
  return offer.mediaType === undefined ? payloadKindOf(offer.writer) === 'bytes' : essenceOf(offer.mediaType) === 'text/html'
}
