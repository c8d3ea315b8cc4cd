import type { FastifyBaseLogger, FastifyReply } from 'fastify'
import { errors, type RespondError } from '../errors.js'
import { essenceOf, isJsonType } from '../http/media-type.js'
import type { RoutePlan } from './route-plan.js'

const SHOWS_WARNINGS = ['trace', 'debug', 'info', 'warn']

/** Tells the app's author of a mistake: in the log, or as a process warning when the log would not show it. */
export function warn (log: FastifyBaseLogger, { code, message }: RespondError): void {
  if (SHOWS_WARNINGS.includes(log.level)) log.warn({ code }, message)
  else process.emitWarning(message, { code })
}

/** After a handler's own `send`, in which Fastify chose the type. An error body sent by hand is no mistake. */
export function warnOfBypass (reply: FastifyReply, plan: RoutePlan, wanted: string | undefined): void {
  if (wanted === undefined || reply.statusCode >= 300 || plan.warned.has('bypass')) return
  if (!isJsonType(String(reply.getHeader('content-type'))) || isJsonType(wanted)) return
  plan.warned.add('bypass')
  warn(reply.log, new errors.FST_RESPOND_WRITER_BYPASSED(plan.place, essenceOf(wanted)))
}
