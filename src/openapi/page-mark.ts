const kSendsHtml = Symbol('fastify-respond.sendsHtml')

// Fastify keeps only a bound copy of an error handler, which has the original's prototype but none of its properties.
const MARKED: object = Object.create(Function.prototype, { [kSendsHtml]: { value: true } })

/** Notes, for the OpenAPI document, that an error handler gives a browser a page. */
export function markSendsHtml (errorHandler: object): void {
  Object.setPrototypeOf(errorHandler, MARKED)
}

export function sendsHtml (errorHandler: object): boolean {
  return kSendsHtml in errorHandler
}
