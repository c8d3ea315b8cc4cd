import type { FastifyInstance, FastifyReply } from 'fastify'
import { addInherited } from './getters.js'

const kLocals = Symbol('fastify-respond.locals')

type WithLocals = FastifyReply & { [kLocals]?: object }

/** Adds `reply.locals` as @fastify/view would, but made on first use, so that other routes need no hook. */
export function decorateLocals (server: FastifyInstance): void {
  if (server.hasReplyDecorator('locals')) return
  server.decorateReply('locals', {
    getter (this: WithLocals) { return (this[kLocals] ??= {}) },
    setter (this: WithLocals, locals: object) { this[kLocals] = locals }
  })
}

/** What a template sees: `reply.locals`, and over them the value. */
export function withLocals (reply: FastifyReply & { locals?: object | null }, data: object): object {
  const merged = { ...reply.locals, ...data }
  addInherited(merged, data)
  return merged
}
