import type { FastifyReply } from 'fastify'
import { errors, memberOf } from '../errors.js'
import { closeWhenDone, hasEnded, onceEnded } from '../http/connection.js'

/** The responses of one app that must hear of its closing. */
export class Shutdown {
  readonly open = new Set<Lifetime>()
  begun = false

  begin (): void {
    this.begun = true
    for (const lifetime of this.open) lifetime.appCloses()
  }
}

/** Follows one response to its end. Only responses that hold a signal or a stream have one. */
export class Lifetime {
  readonly #reply: FastifyReply
  readonly #shutdown: Shutdown
  readonly #graceMs: number | undefined
  #controller: AbortController | undefined
  #abortReason: Error | undefined
  #cleanUps: Array<() => void> | undefined = []
  #onAppClose: (() => void) | undefined

  constructor (reply: FastifyReply, shutdown: Shutdown, graceMs: number | undefined) {
    this.#reply = reply
    this.#shutdown = shutdown
    this.#graceMs = graceMs
    if (hasEnded(reply)) {
      this.#end()
      return
    }
    onceEnded(reply, () => this.#end())
    shutdown.open.add(this)
    if (shutdown.begun) this.appCloses()
  }

  get signal (): AbortSignal {
    this.#controller ??= new AbortController()
    if (this.#abortReason !== undefined) this.#controller.abort(this.#abortReason)
    return this.#controller.signal
  }

  /** Whether code outside the plugin has been told to stop, so that the end of its stream proves nothing. */
  get signalled (): boolean {
    return this.#controller?.signal.aborted === true
  }

  /** The reason for the abort, when what was thrown merely echoes it. */
  abortBehind (thrown: unknown): Error | undefined {
    return thrown === this.#abortReason || memberOf(thrown, 'name') === 'AbortError' ? this.#abortReason : undefined
  }

  onEnd (cleanUp: () => void): void {
    if (this.#cleanUps === undefined) cleanUp()
    else this.#cleanUps.push(cleanUp)
  }

  /** The listener runs when the app begins to close, and again if the signal aborts for that only later. */
  onAppClose (listener: () => void): void {
    this.#onAppClose = listener
    if (this.#shutdown.begun && this.#cleanUps !== undefined) listener()
  }

  /** Gives the reason that stands, which is the first. */
  abort (reason: Error): Error {
    this.#abortReason ??= reason
    this.#controller?.abort(this.#abortReason)
    return this.#abortReason
  }

  appCloses (): void {
    this.onEnd(closeWhenDone(this.#reply))
    if (this.#graceMs === undefined) return this.#graceEnds()
    this.after(this.#graceMs, () => this.#graceEnds())
    this.#onAppClose?.()
  }

  /** Runs an action later, unless the response has ended by then. */
  after (delayMs: number, action: () => void): void {
    const timer = setTimeout(action, delayMs)
    this.onEnd(() => clearTimeout(timer))
  }

  #graceEnds (): void {
    this.abort(new errors.FST_RESPOND_CLOSING())
    this.#onAppClose?.()
  }

  #end (): void {
    const cleanUps = this.#cleanUps ?? []
    this.#cleanUps = undefined
    this.#shutdown.open.delete(this)
    if (!this.#reply.raw.writableEnded) this.abort(new errors.FST_RESPOND_CLIENT_LEFT())
    for (const cleanUp of cleanUps) cleanUp()
  }
}
