import type { FastifyReply } from 'fastify'
import { errors } from '../errors.js'
import type { Serialize } from './internals.js'

type Slots = FastifyReply & Record<symbol, Serialize | null | undefined>

let slot = Symbol('not yet found')

/** What `reply.serializer()` was last given. */
export function replySerializerOf (reply: FastifyReply): Serialize | undefined {
  return (reply as Slots)[slotOf(reply)] ?? undefined
}

/** As `reply.serializer()`, past whatever stands in for that method on this one reply. */
export function setReplySerializer (reply: FastifyReply, serialize: Serialize | undefined): void {
  (reply as Slots)[slotOf(reply)] = serialize ?? null
}

/** For a string that is about to be sent. Fastify adds a charset to a JSON type, unless the reply has a serializer. */
export function keepContentType (reply: FastifyReply): void {
  setReplySerializer(reply, sendAsItIs as Serialize)
}

function sendAsItIs (this: FastifyReply, text: unknown): unknown {
  setReplySerializer(this, undefined)
  return text
}

/** Fastify has no getter, so its setter is asked to show where it writes. */
function slotOf (reply: FastifyReply): symbol {
  if ((reply as Slots)[slot] !== undefined) return slot
  const probe = {}
  const { serializer }: FastifyReply = Object.getPrototypeOf(reply)
  serializer.call(probe, String)
  const [found] = Object.getOwnPropertySymbols(probe)
  if (found !== undefined) return (slot = found)
  const problem = "this version of Fastify hides a reply's serializer, which might filter the response. " +
    'Use an earlier version of Fastify.'
  throw new errors.FST_RESPOND_INVALID_OPTION('register(respond)', problem)
}
