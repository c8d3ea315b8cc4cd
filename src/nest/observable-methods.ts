// Nest subscribes to a method's Observable before any interceptor sees it. An event stream must know of the
// Observable before its first value, to send the headers, so a method that can send events is watched.
import { AsyncLocalStorage } from 'node:async_hooks'
import type { ExecutionContext } from '@nestjs/common'
import { isObservable } from 'rxjs'
import { isThenable } from '../values/kinds.js'
import { forwarderOf, type Method } from './internals.js'

const kWatchId = Symbol('fastify-respond.watchId')

/** The call that Nest's router is about to make. */
interface ExpectedCall {
  watchId: unknown
  readonly onObservable: () => void
}

const expectedCalls = new AsyncLocalStorage<ExpectedCall>()

/** Calls `onObservable` if the route's method, which `run` leads to, returns an Observable. */
export function watchForObservable<T> (context: ExecutionContext, onObservable: () => void, run: () => T): T {
  return expectedCalls.run({ watchId: Reflect.getMetadata(kWatchId, context.getHandler()), onObservable }, run)
}

/** The same method, with the same result for every caller, that can be watched. */
export function watchable (method: Method): Method {
  const watchId = {}
  const forwarder = forwarderOf(method, function (...args) {
    const expected = expectedCalls.getStore()
    if (expected?.watchId !== watchId) return method.apply(this, args)
    // The method may call itself, and that call is not the router's.
    expected.watchId = undefined

    function report (value: unknown): unknown {
      if (isObservable(value)) expected?.onObservable()
      return value
    }
    const result = method.apply(this, args)
    return isThenable(result) ? Promise.resolve(result).then(report) : report(result)
  })
  Reflect.defineMetadata(kWatchId, watchId, forwarder)
  return forwarder
}
