import { Problem } from 'fastify-respond'
import { createAnnotation } from 'fastify-respond/controllers'
import { isSameSecret } from './signature.js'

declare module 'fastify' {
  interface FastifyInstance {
    staffKey: string
  }
}

/** An annotation of the shop's own: the route needs `Authorization: Bearer <staff key>`. */
export const StaffOnly = createAnnotation((route) => {
  route.onRequest.push(async (request, reply) => {
    if (isSameSecret(request.headers.authorization ?? '', `Bearer ${request.server.staffKey}`)) return
    reply.header('www-authenticate', 'Bearer')
    throw new Problem({ status: 401, detail: 'Only staff may change the catalogue.' })
  })
})
