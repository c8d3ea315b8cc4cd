import { RequestMethod } from '@nestjs/common'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import { errors } from '../errors.js'
import { essenceOf } from '../http/media-type.js'
import { describeBytes } from '../openapi/bodies.js'
import type { Offer } from '../pipeline/writer-choice.js'
import type { FastifyRespondOptions } from '../plugin/options.js'
import { fastifyRespond } from '../plugin/plugin.js'
import { named } from '../values/named.js'
import { Call, calls, Sealed } from './call.js'
import { declarationOf } from './declaration.js'
import { hasHttpCode } from './internals.js'

const kCall = Symbol('fastify-respond.call')

type Calling = FastifyReply & { [kCall]?: Call }
type Declare = (...args: unknown[]) => unknown

/**
 * Nest's FastifyAdapter with the plugin registered, for `@ResponseWriter`.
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
      throw new errors.FST_RESPOND_INVALID_OPTION('new RespondAdapter()', '"writer" cannot reach the methods of Nest. Put @ResponseWriter on each controller.')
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

  /** The last place that a result passes. What an exception filter sends is not sealed, and goes Nest's way. */
  override reply (...[response, body, statusCode]: Parameters<FastifyAdapter['reply']>): ReturnType<FastifyAdapter['reply']> {
    const reply = response as unknown as Calling
    const call = reply[kCall]
    if (!(body instanceof Sealed) || call === undefined) return super.reply(response, body, statusCode)
    if (!call.hasHttpCode && reply.statusCode === 201 && reply.request.method === 'POST' && isPageOrFile(call.offer)) reply.code(200)

    const value = Sealed.open(body)
    // Nest awaits this inside the route's own exception filters.
    return new Promise<void>((resolve, reject) => {
      call.fail = (error) => reject(this.mapException?.(error) ?? error)
      reply.respond(value, call.hasHttpCode ? { status: reply.statusCode } : undefined).then(resolve, () => resolve())
    }) as never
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

function adopt (route: RouteOptions, method: unknown): void {
  const declared = declarationOf(method)
  if (declared === undefined) return
  const { handler } = route
  const isStatusGiven = hasHttpCode(method as object)
  route.writer = declared.writer
  route.handler = named(handler.name, async function (this: FastifyInstance, request: FastifyRequest, reply: Calling) {
    const call = reply[kCall] = new Call(reply, isStatusGiven)
    await calls.run(call, () => handler.call(this, request, reply))
    // Under `@Res()` the method may answer later.
    if (!reply.sent) await reply
  })
  route.errorHandler = (error, _request, reply: Calling) => {
    const call = reply[kCall]
    const fail = call?.fail
    if (call === undefined || fail === undefined) throw error
    call.fail = undefined
    fail(error)
  }
}

function isPageOrFile (offer: Offer | undefined): boolean {
  const { mediaType, writer } = offer ?? {}
  return mediaType === undefined ? writer?.describeResponse === describeBytes : essenceOf(mediaType) === 'text/html'
}
