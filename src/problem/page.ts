import type { FastifyReply } from 'fastify'
import type { Views, Writer } from '../contract.js'
import { errors, toError } from '../errors.js'
import { wantsFragment } from '../http/htmx.js'
import { contentTypeOf } from '../http/media-type.js'
import { Chunks } from '../pipeline/chunks.js'
import { Exchange } from '../pipeline/exchange.js'
import { toPayload } from '../pipeline/payload.js'
import type { RoutePlan } from '../pipeline/route-plan.js'
import { isDataBody } from '../pipeline/send-data.js'
import { undoSuccess } from '../pipeline/undo-success.js'
import { Context } from '../pipeline/write-context.js'
import { planWithoutPlugin, scopeOf } from '../plugin/scope.js'
import { isStream } from '../values/kinds.js'
import { openSource } from '../values/source.js'

/** A page that comes as a stream is gathered, so that the usual problem can still take its place. */
const LARGEST_STREAMED_PAGE = 1024 * 1024

const fragmentPlans = new WeakMap<RoutePlan, RoutePlan>()

/** The problem as a program would get it. */
interface Fallback {
  readonly body: string
  describeReply(): void
}

/**
 * Sends a problem's members through a writer, or the fallback if that fails.
 * An exchange of its own keeps Fastify's empty answer from overtaking a page that takes its time.
 */
export function sendPage (reply: FastifyReply, writer: Writer, members: object, fallback: Fallback): void {
  const plan = scopeOf(reply.server)?.planOf(reply) ?? planWithoutPlugin(reply)
  const exchange = new Exchange(reply, wantsFragment(reply) ? withoutLayouts(plan) : plan)
  exchange.beginResolving(members)
  exchange.beginWriting()

  render(exchange, writer, members).catch((failure) => {
    if (!exchange.isAt('writing')) throw failure
    const message = `${exchange.plan.place}: the error page failed, so the problem was sent as JSON or XML`
    reply.log.error({ err: toError(failure) }, message)
    undoSuccess(reply, true)
    fallback.describeReply()
    return fallback.body
  }).then((payload) => {
    if (exchange.isAt('writing')) exchange.send(payload)
  }).catch((failure) => exchange.fail(failure))
}

/** An error that lands inside a page must not bring a second layout, whichever writer renders it. */
function withoutLayouts (plan: RoutePlan): RoutePlan {
  const { views } = plan.route
  const render: Views['render'] = (name, data, options) => views.render(name, data, { ...typeof options === 'object' && options, layout: false })
  // Kept, because `route` must be the same object for every request.
  if (!fragmentPlans.has(plan)) fragmentPlans.set(plan, { ...plan, route: { ...plan.route, views: { ...views, render } } })
  return fragmentPlans.get(plan) as RoutePlan
}

export function pageTypeOf (writer: Writer): string {
  return writer.mediaTypes?.[0] ?? 'text/html'
}

async function render (exchange: Exchange, writer: Writer, members: object): Promise<string | Buffer> {
  const mediaType = pageTypeOf(writer)
  exchange.reply.type(contentTypeOf(mediaType))
  const body: unknown = await writer.write(members, new Context(exchange, mediaType))
  if (isDataBody(body)) return toPayload(exchange, body.encode(body.data))
  if (isStream(body)) return await gather(exchange, body)
  // A writer that has called notFound() has no body to give.
  return exchange.handedOver ? '' : toPayload(exchange, body)
}

async function gather (exchange: Exchange, stream: object): Promise<Buffer> {
  const source = openSource(stream)
  exchange.lifetime.onEnd(() => source.close())
  const chunks = new Chunks(exchange)
  const parts: Buffer[] = []
  let size = 0
  for (let step = await source.next(); step.done !== true; step = await source.next()) {
    const part = Buffer.from(chunks.of(step.value))
    parts.push(part)
    // An empty chunk counts too, so that no stream goes on for ever.
    size += part.length || 1
    if (size > LARGEST_STREAMED_PAGE) {
      const problem = 'the "html" of problemDetails() streams more than 1 MiB. Make the page smaller.'
      throw new errors.FST_RESPOND_INVALID_OPTION(exchange.plan.place, problem)
    }
  }
  return Buffer.concat([...parts, Buffer.from(chunks.rest() ?? '')])
}
