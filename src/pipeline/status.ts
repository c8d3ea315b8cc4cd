import encodeUrl from 'encodeurl'
import type { FastifyReply } from 'fastify'
import { errors, kindOf } from '../errors.js'
import type { RespondOptions } from './respond-options.js'
import type { RoutePlan } from './route-plan.js'

/** Sets the status and the Location of a success, and gives the status. */
export function applyStatus (reply: FastifyReply, value: unknown, options: RespondOptions, plan: RoutePlan): number {
  const hasLocation = applyLocation(reply, value, options, plan)
  if (options.status !== undefined) return reply.code(options.status).statusCode
  if (reply.statusCode !== 200) return reply.statusCode

  const { method } = reply.request
  let status = 200
  if (plan.status !== undefined) status = plan.status
  else if (hasLocation && creates(method)) status = 201
  else if (value === null || value === undefined) status = plan.isHeadOnly && describesBody(reply) ? 200 : 204
  else if (plan.createdOn.includes(method)) status = 201
  // Not reply.code(): Fastify would then reuse this status for a redirect in an error handler.
  reply.raw.statusCode = status
  return status
}

function describesBody (reply: FastifyReply): boolean {
  return reply.hasHeader('content-type') || reply.hasHeader('content-length')
}

/** Whether a Location makes a 201 of this method's success. */
export function creates (method: string): boolean {
  return method === 'POST' || method === 'PUT' || method === 'PATCH'
}

export function applyLocation (reply: FastifyReply, value: unknown, { location }: RespondOptions, plan: RoutePlan): boolean {
  const target: unknown = typeof location === 'function' ? location(value) : location ?? reply.getHeader('location')
  if (target === undefined) return false
  if (typeof target !== 'string' && !(target instanceof URL)) {
    throw new errors.FST_RESPOND_INVALID_OPTION(plan.place, `"location" must be a string, but got ${kindOf(target)}.`)
  }
  reply.header('location', encodeUrl(String(target)))
  return true
}
