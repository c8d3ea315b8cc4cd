import type { Body, RouteInfo, WriteContext } from '../../contract.js'
import type { AnswerOptions } from '../bytes/answer.js'

/** Where a file writer gets its files. */
export interface FileSource {
  prepare(route: RouteInfo): void | Promise<void>
  serve(path: string, options: AnswerOptions, context: WriteContext): Body | Promise<Body>
  /** Only under the option `fingerprint`. */
  readonly url?: ((path: string) => string) | undefined
}
