import type { FastifyReply } from 'fastify'
import { errors } from '../errors.js'
import { hasEnded, onceEnded } from '../http/connection.js'
import { isBytes, isObject } from '../values/kinds.js'
import { openSource } from '../values/source.js'

const generators = new WeakSet<object>()

/** Whether a value is the generator of any request's `InterceptedRows`. */
export function isInterceptedRows (value: unknown): boolean {
  return generators.has(value as object)
}

/** Any stream of rows as an async generator, which is the one kind whose rows Nest's serializers always filter. */
export class InterceptedRows {
  /** What the interceptors get. */
  readonly generator: AsyncGenerator<unknown, void>
  wasRead = false
  /** Runs at the first row that has properties, unlike text and bytes. */
  onFirstRecord: (() => void) | undefined

  constructor (reply: FastifyReply, stream: object) {
    this.generator = this.#read(reply, stream)
    generators.add(this.generator)
  }

  async * #read (reply: FastifyReply, stream: object): AsyncGenerator<unknown, void> {
    this.wasRead = true
    // An early end must not pass for the whole list with an interceptor that stores it.
    if (hasEnded(reply)) throw new errors.FST_RESPOND_CLIENT_LEFT()
    const source = openSource(stream)
    // A generator's own `return()` would wait for a pending read.
    onceEnded(reply, () => source.close())
    try {
      for (let step = await source.next(); step.done !== true; step = await source.next()) {
        if (this.onFirstRecord !== undefined && isObject(step.value) && !isBytes(step.value)) {
          this.onFirstRecord()
          this.onFirstRecord = undefined
        }
        yield step.value
      }
      if (hasEnded(reply)) throw new errors.FST_RESPOND_CLIENT_LEFT()
    } finally {
      source.close()
    }
  }
}
