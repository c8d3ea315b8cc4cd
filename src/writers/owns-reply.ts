import type { WriteContext } from '../contract.js'

/** A wrapping writer may have spread the context into an object that has only its own properties. */
export function ownsReply (context: Pick<WriteContext, 'reply'> & Partial<WriteContext>): boolean {
  return context.ownsReply?.() ?? !context.reply.sent
}
