import type { WriteContext } from '../contract.js'

/** The method by which a write context tells whether its writer's answer is still awaited. */
export const kOwnsReply = Symbol('fastify-respond.ownsReply')

/**
 * Whether a writer that has waited may still set headers. After a timeout they would land on the error response,
 * and `reply.sent` does not show that one while its onSend hooks run.
 */
export function ownsReply (context: WriteContext & { [kOwnsReply]?: () => boolean }): boolean {
  return context[kOwnsReply]?.() ?? !context.reply.sent
}
