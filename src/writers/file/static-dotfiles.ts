import v8 from 'node:v8'
import type { FastifyInstance } from 'fastify'
import { replyPrototypeOf } from '../../fastify/internals.js'
import { ignore } from '../../values/source.js'
import { sendFileOf } from './ask-static.js'

/**
 * Whether the app's @fastify/static is seen to serve dotfiles. It keeps its options to itself, and a request at boot
 * would run the app's `allowedPath`. But `sendFile` begins by merging those options with the caller's, and a setter
 * under a key of ours sees the result and ends the call there. If that changes, only a warning is lost.
 */
export function servesDotfiles (server: FastifyInstance): boolean {
  const key = Symbol('fastify-respond.probe')
  let dotfiles: unknown
  function set (this: { dotfiles?: unknown }): never {
    dotfiles = this.dotfiles
    throw new Error('Nothing to send')
  }

  // Versions 8 and 9 drop the promise that then rejects.
  const promises: Array<Promise<unknown>> = []
  let stopWatching: Function | undefined
  try {
    stopWatching = v8.promiseHooks.onInit((promise) => promises.push(promise))
    if (Reflect.defineProperty(Object.prototype, key, { get: ignore, set, configurable: true })) {
      sendFileOf(replyPrototypeOf(server))?.call({ send: ignore, callNotFound: ignore }, '../../a/../b', { [key]: true })
    }
  } catch {
    // As said, only the warning is lost.
  } finally {
    stopWatching?.()
    Reflect.deleteProperty(Object.prototype, key)
  }
  for (const promise of promises) promise.catch(ignore)
  return dotfiles === 'allow'
}
