// Our interceptors go around and inside the app's. The method itself gives its real result to every caller.
import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common'
import type { Observable } from 'rxjs'
import { RouteCall } from './route-call.js'

/** Goes first in each list of the app's interceptors: the global one, a controller's and a method's. */
export class FirstInterceptor implements NestInterceptor {
  readonly #names: ReadonlySet<string>

  /** `others` are the rest of the list, as classes or instances. */
  constructor (others: readonly unknown[]) {
    const classes = others.map((other) => typeof other === 'function' ? other : Object(other).constructor)
    this.#names = new Set(classes.map((Class) => Class?.name || 'an unnamed one'))
  }

  intercept (context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const call = RouteCall.of(context.getArgByIndex(1))
    if (call === undefined) return next.handle()
    call.interceptors = call.interceptors.size === 0 ? this.#names : new Set([...call.interceptors, ...this.#names])
    return call.isSurrounded ? next.handle() : call.surround(context, () => next.handle())
  }
}

/** Goes last in a method's list. On an event route that has no other interceptor, it does the work of the first one too. */
export class LastInterceptor implements NestInterceptor {
  intercept (context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const call = RouteCall.of(context.getArgByIndex(1))
    if (call === undefined) return next.handle()
    const run = (): Observable<unknown> => call.runMethod(context, next)
    return call.isSurrounded ? run() : call.surround(context, run)
  }
}
