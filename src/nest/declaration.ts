import type { WriterChoice } from '../contract.js'
import { isAnsweredByNest } from './internals.js'

/** The key of a method's metadata. Nest copies that to the route's handler. */
export const kWriter = Symbol('fastify-respond.writer')

export interface Declaration {
  readonly writer: WriterChoice
  readonly mediaTypes: readonly string[]
}

export function declarationOf (method: unknown): Declaration | undefined {
  return typeof method === 'function' && !isAnsweredByNest(method) ? Reflect.getMetadata(kWriter, method) : undefined
}
