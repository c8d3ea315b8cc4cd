import { errors } from '../errors.js'
import { onceEnded } from '../http/connection.js'
import type { Exchange } from '../pipeline/exchange.js'
import { respond } from '../pipeline/respond.js'
import { warn } from '../options/warn.js'
import { shapeOf } from './function-shape.js'
import { innerCallOf, type Handlers } from './handler-factory.js'

/** How long a handler that returned nothing may stay silent before its route is warned of. */
const PATIENCE_MS = 5000

/**
 * What follows when a sync handler returns nothing and has sent nothing. One that cannot see the reply is done, and
 * gets its 204. Any other may be callback style, and is waited for as Fastify would.
 */
export function afterNoResult ({ declared, wrappers }: Handlers): (exchange: Exchange) => void {
  let isDone: boolean | undefined
  let judging: Promise<void> | undefined

  async function judge (): Promise<void> {
    const { takesReply } = await shapeOf(declared)
    // A wrapper that returns nothing of its own passes no result on, so it must answer by itself.
    isDone = !takesReply && (await Promise.all(wrappers.map(shapeOf))).every(({ returnsValue }) => returnsValue)
  }

  function act (exchange: Exchange, hasRun: boolean): void {
    if (!exchange.isAt('open')) return
    if (isDone === true && hasRun) respond(exchange, undefined)
    else warnIfUnanswered(exchange)
  }

  return (exchange) => {
    // A wrapper may put the call off, or keep the handler's result to send it later.
    const hasRun = wrappers.length === 0 || innerCallOf(exchange.reply)?.returnedNothing === true
    if (isDone !== undefined || declared.length >= 2) act(exchange, hasRun)
    else (judging ??= judge()).then(() => act(exchange, hasRun)).catch((error) => exchange.fail(error))
  }
}

function warnIfUnanswered (exchange: Exchange): void {
  const { plan, reply } = exchange
  if (plan.warned.has('no answer')) return
  const timer = setTimeout(() => {
    if (!exchange.isAt('open') || plan.warned.has('no answer')) return
    plan.warned.add('no answer')
    warn(reply.log, new errors.FST_RESPOND_NO_ANSWER(plan.place, PATIENCE_MS / 1000))
  }, PATIENCE_MS).unref()
  // A client that gives up first does not make the hang go away.
  onceEnded(reply, () => exchange.isAt('open') || clearTimeout(timer))
}
