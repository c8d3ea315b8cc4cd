import type { FastifyReply, FastifyRequest } from 'fastify'
import { Problem } from 'fastify-respond'
import { createAnnotation } from 'fastify-respond/controllers'
import { isSameSecret } from './signature.js'

declare module 'fastify' {
  interface FastifyInstance {
    staffKey: string
  }
}

/** Staff send `Authorization: Bearer <staff key>`, or a form's `staffKey`. */
function isStaff ({ body, headers, server }: FastifyRequest): boolean {
  const fromForm = typeof body === 'object' && body !== null && 'staffKey' in body ? body.staffKey : undefined
  return isSameSecret(typeof fromForm === 'string' ? `Bearer ${fromForm}` : headers.authorization ?? '', `Bearer ${server.staffKey}`)
}

/** The wider schema for staff, whose answer no shared cache may keep. Undefined for anyone else. */
export function forStaff (reply: FastifyReply, schema: object): object | undefined {
  if (!isStaff(reply.request)) return undefined
  reply.header('cache-control', 'private, no-cache')
  return schema
}

/** An annotation of the shop's own: only staff may use the route. */
export const StaffOnly = createAnnotation((route) => {
  route.preValidation.push(async (request, reply) => {
    if (isStaff(request)) return
    reply.header('www-authenticate', 'Bearer')
    throw new Problem({ status: 401, detail: 'Only staff may change the catalogue.' })
  })
})
