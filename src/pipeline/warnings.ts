import type { FastifyReply } from 'fastify'
import { errors } from '../errors.js'
import { essenceOf, isJsonType } from '../http/media-type.js'
import { warn } from '../options/warn.js'
import type { RoutePlan } from './route-plan.js'

/** After a handler's own `send`, in which Fastify chose the type. An error body sent by hand is no mistake. */
export function warnOfBypass (reply: FastifyReply, plan: RoutePlan, wanted: string | undefined): void {
  if (wanted === undefined || reply.statusCode >= 300 || plan.warned.has('bypass')) return
  if (!isJsonType(String(reply.getHeader('content-type'))) || isJsonType(wanted)) return
  plan.warned.add('bypass')
  warn(reply.log, new errors.FST_RESPOND_WRITER_BYPASSED(plan.place, essenceOf(wanted)))
}
