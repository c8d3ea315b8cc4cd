import type { FastifyInstance, FastifyReply } from 'fastify'
import { isObject, isStream } from '../values/kinds.js'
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
export function withLocals (reply: FastifyReply & { locals?: object | null }, value: unknown): object {
  return templateData(value, reply.locals)
}

/** A record's properties, getters and methods are on `it`. Any other value is `it.data`. */
export function templateData (value: unknown, locals?: object | null): object {
  if (!isRecord(value)) return { ...locals, data: value }
  const merged = { ...locals, ...value }
  addInherited(merged, value)
  return merged
}

/** Whether all that a value holds is in its properties. */
function isRecord (value: unknown): value is object {
  return isObject(value) && !(Array.isArray(value) || value instanceof Set || value instanceof Map || value instanceof Date || isStream(value))
}
