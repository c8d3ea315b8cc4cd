import { Problem } from 'fastify-respond'
import { createAnnotation } from 'fastify-respond/controllers'
import { isSameSecret } from './signature.js'

declare module 'fastify' {
  interface FastifyInstance {
    staffKey: string
  }
}

/** An annotation of the shop's own: the route needs `Authorization: Bearer <staff key>`, or a form's `staffKey`. */
export const StaffOnly = createAnnotation((route) => {
  route.preValidation.push(async (request, reply) => {
    const { body, headers, server } = request
    const fromForm = typeof body === 'object' && body !== null && 'staffKey' in body ? body.staffKey : undefined
    const given = typeof fromForm === 'string' ? `Bearer ${fromForm}` : headers.authorization ?? ''
    if (isSameSecret(given, `Bearer ${server.staffKey}`)) return
    reply.header('www-authenticate', 'Bearer')
    throw new Problem({ status: 401, detail: 'Only staff may change the catalogue.' })
  })
})
