import { randomUUID } from 'node:crypto'
import cookie from '@fastify/cookie'
import { Type, type Static } from '@sinclair/typebox'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { Problem, redirect, template } from 'fastify-respond'
import { createAnnotation } from 'fastify-respond/controllers'
import { LruMap } from 'toad-cache'
import { isSameSecret } from './signature.js'

declare module 'fastify' {
  interface FastifyInstance { staff: { key: string, sessions: LruMap<true> } }
  interface Locals { isStaff?: boolean }
  interface FastifyReply { locals: Locals }
}

const SESSION_SECONDS = 8 * 60 * 60
const MAX_SESSIONS = 1000
const COOKIE = { path: '/', httpOnly: true, sameSite: 'lax', secure: 'auto', maxAge: SESSION_SECONDS } as const
const SignIn = Type.Object({ staffKey: Type.String() })

/** The cookie holds a random session id and never the key, so signing out ends the session for every copy of it. */
export async function addStaffSignIn (app: FastifyInstance, key: string): Promise<void> {
  const sessions = new LruMap<true>(MAX_SESSIONS, SESSION_SECONDS * 1000)
  app.decorate('staff', { key, sessions })
  await app.register(cookie)
  app.addHook('onRequest', async (request, reply) => { reply.locals.isStaff = isStaff(request) })
  app.addHook('onRequest', refuseOtherOrigins)

  app.get('/sign-in', { writer: template('sign-in') }, () => ({}))
  app.post<{ Body: Static<typeof SignIn> }>('/sign-in', {
    schema: { body: SignIn },
    writer: [redirect('/'), template('sign-in')]
  }, async (request, reply) => {
    if (!isSameSecret(request.body.staffKey, key)) return reply.respond({ isWrongKey: true }, { status: 403 })
    const sessionId = randomUUID()
    sessions.set(sessionId, true)
    reply.setCookie('staff', sessionId, COOKIE)
  })
  app.post('/sign-out', { writer: redirect('/') }, async (request, reply) => {
    sessions.delete(request.cookies.staff ?? '')
    reply.clearCookie('staff', COOKIE)
  })
}

/** Stops cross-site request forgery (CSRF). A browser sends Origin with every POST and DELETE, and a program sends none. */
async function refuseOtherOrigins ({ method, headers: { origin }, protocol, host }: FastifyRequest): Promise<void> {
  if (method === 'GET' || method === 'HEAD' || origin === undefined || origin === `${protocol}://${host}`) return
  throw new Problem({ status: 403, detail: 'This form was sent from another site.' })
}

/** Staff are signed in, or send the key as `Authorization: Bearer <key>` or as a form's `staffKey`. */
export function isStaff ({ body, cookies, headers, server: { staff } }: FastifyRequest): boolean {
  const fromForm = (body as { staffKey?: unknown } | null | undefined)?.staffKey
  return staff.sessions.get(cookies.staff ?? '') === true ||
    isSameSecret(headers.authorization ?? '', `Bearer ${staff.key}`) ||
    (typeof fromForm === 'string' && isSameSecret(fromForm, staff.key))
}

/** The wider schema for staff, whose answer no cache may keep. Undefined for anyone else. */
export function forStaff (reply: FastifyReply, schema: object): object | undefined {
  if (!isStaff(reply.request)) return undefined
  reply.header('cache-control', 'private, no-store')
  return schema
}

export function requireStaff (reply: FastifyReply): void {
  if (isStaff(reply.request)) return
  reply.header('www-authenticate', 'Bearer')
  throw new Problem({ status: 401, detail: 'Only staff may change the catalogue.' })
}

/** An annotation of the shop's own: only staff may use the route. */
export const StaffOnly = createAnnotation((route) => {
  route.preValidation.push(async (_request, reply) => requireStaff(reply))
})
