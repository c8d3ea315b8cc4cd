// What must be known of Nest, and no public API tells. If any of it changes, a method's result stays sealed, and no
// data is sent: nothing here decides what is hidden.
import type { ApplicationConfig } from '@nestjs/core'
import { Outer } from './call.js'

const INTERCEPTORS = '__interceptors__'
const HTTP_CODE = '__httpCode__'
/** Of `@Sse`, `@Render` and `@Redirect`, under which Nest answers by itself. */
const OWN_ANSWERS = ['__sse__', '__renderTemplate__', '__redirect__']
const SWAGGER_PRODUCES = 'swagger/apiProduces'

export function hasHttpCode (method: object): boolean {
  return Reflect.hasMetadata(HTTP_CODE, method)
}

export function isAnsweredByNest (method: object): boolean {
  return OWN_ANSWERS.some((key) => Reflect.hasMetadata(key, method))
}

/** As `@ApiProduces` does, unless the app has said it itself. */
export function documentTypes (method: object, mediaTypes: readonly string[]): void {
  if (mediaTypes.length > 0 && !Reflect.hasMetadata(SWAGGER_PRODUCES, method)) Reflect.defineMetadata(SWAGGER_PRODUCES, mediaTypes, method)
}

/** Puts our interceptor around those of a class or a method, if it has any. */
export function surroundInterceptors (target: object): void {
  const others: unknown[] = Reflect.getMetadata(INTERCEPTORS, target) ?? []
  if (others.length > 0 && !(others[0] instanceof Outer)) Reflect.defineMetadata(INTERCEPTORS, [new Outer(others), ...others], target)
}

/** The same for the global ones, which the app may still add to. */
export function surroundGlobalInterceptors (config: ApplicationConfig): void {
  const getOthers = config.getGlobalInterceptors.bind(config)
  config.getGlobalInterceptors = () => {
    const others = getOthers()
    const all = [...others, ...config.getGlobalRequestInterceptors().map(({ metatype }) => metatype)]
    return all.length > 0 && !(others[0] instanceof Outer) ? [new Outer(all), ...others] : others
  }
}
