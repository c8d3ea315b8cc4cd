import { Callback, checkOptions, Options } from '../options/check-options.js'
import { errors } from '../errors.js'
import type { AnnotatedRoute } from './annotated-route.js'
import { decoratorFor, type Decorator } from './registry.js'

const Schema = Options({}, { annotate: Callback })

/**
 * Creates a custom decorator for a method or a class. At startup, `annotate` receives the options of each decorated
 * route and may change them.
 *
 * @example
 * const Role = createAnnotation((route, role: string) => { route.onRequest.push(requireRole(role)) })
 */
export function createAnnotation<Args extends unknown[]> (annotate: (route: AnnotatedRoute, ...args: Args) => void): (...args: Args) => Decorator {
  checkOptions('createAnnotation()', Schema, { annotate })
  return (...args) => {
    const [, context, descriptor] = args.map(Object)
    if (typeof context?.addInitializer === 'function' || (typeof descriptor?.value === 'function' && 'configurable' in descriptor)) {
      throw new errors.FST_RESPOND_INVALID_CONTROLLER(String(context.name ?? args[1]), 'the decorator must be called, as in @Role().')
    }
    return decoratorFor({ annotate: (route) => annotate(route, ...args) })
  }
}
