import { isObject } from './kinds.js'

/** The method by which a streamed body is told that it must end before its source has. */
export const kInterrupt = Symbol('fastify-respond.interrupt')

/** The method by which a write context hears of a failure that its writer has put into the body. */
export const kReportStreamError = Symbol('fastify-respond.reportStreamError')

/** A body that can tell its client of a cut. Once interrupted, it closes its source, yields its last words, and ends. */
export interface Interruptible {
  [kInterrupt](error: Error): void
}

export function isInterruptible (body: unknown): body is Interruptible {
  return isObject(body) && typeof body[kInterrupt] === 'function'
}

/** Tells the plugin's `onStreamError` of a failure that the pipeline will not see. Logs nothing, and never throws. */
export function reportStreamError (context: object, error: Error): void {
  const report: unknown = Reflect.get(context, kReportStreamError)
  if (typeof report === 'function') report.call(context, error)
}
