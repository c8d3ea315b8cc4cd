import type { RouteInfo, WriteContext, Writer } from '../../contract.js'
import { errors, kindOf, placeOf } from '../../errors.js'
import { describeBytes } from '../../openapi/bodies.js'
import { isObject } from '../../values/kinds.js'
import { withOwnDisposition } from '../bytes/presentation.js'
import { isRefusedSpelling } from '../bytes/wildcard-guard.js'
import { describeAs } from '../payload-kind.js'
import { fromRoots } from './from-roots.js'
import { takesFallback } from './navigation.js'
import { checkFileOptions, fallbackOf, FORBIDDEN_PATH, type FileOptions, type FileValue } from './options.js'
import type { FileSource } from './source.js'
import { throughStatic } from './through-static.js'

/** The writer that `file()` returns. */
export interface FileWriter extends Writer<FileValue> {
  /**
   * Returns a file's URL with a hash of its content. For example, `css/site.css` becomes
   * `/assets/css/site.3f9a1c2b7d4e.css`. This method requires the `fingerprint` option. Call it after the app is ready.
   */
  readonly url: (path: string) => string
}

/**
 * Creates a writer that serves the file whose path the handler returns. The path is relative to `root`, and cannot lead
 * outside it. Without `root`, the app's own `@fastify/static` serves the file.
 *
 * @example
 * app.get('/docs/*', { writer: file({ root: 'docs' }) }, (request) => request.params['*'])
 */
export function file (options: FileOptions = {}): FileWriter {
  checkFileOptions(options)
  const settings = { ...options }
  const fallback = fallbackOf(settings)
  const source: FileSource = settings.root === undefined ? throughStatic(settings) : fromRoots(settings.root, settings)

  return {
    describeResponse: describeAs('bytes', describeBytes),
    prepare: async (route) => source.prepare(route),
    url: source.url ?? withoutFingerprint,

    write (value, context) {
      checkValue(value, context)
      const path = typeof value === 'string' ? value : value.path
      if (FORBIDDEN_PATH.test(path) || isRefusedSpelling(context, path)) {
        // A single-page app's own URLs may hold anything, as in /branches/feature%2Flogin.
        if (fallback !== undefined && takesFallback(context)) return source.serve(fallback, settings, context)
        throw new errors.FST_RESPOND_FILE_FORBIDDEN()
      }
      const belowRoot = path.startsWith('/') ? path.slice(1) : path
      const answerOptions = typeof value === 'string' ? settings : withOwnDisposition(settings, value)
      return source.serve(belowRoot, answerOptions, context)
    }
  }
}

function withoutFingerprint (): never {
  throw new errors.FST_RESPOND_INVALID_OPTION('file()', 'url() needs the options "root" and "fingerprint".')
}

function checkValue (value: unknown, { route }: WriteContext): void {
  if (typeof value === 'string') return
  if (!isObject(value) || typeof value.path !== 'string') refuse(route, 'a path', value, 'Return a string or { path }.')
  for (const name of ['download', 'inline']) {
    const given = value[name]
    if (given === undefined || typeof given === 'string' || typeof given === 'boolean') continue
    refuse(route, `"${name}" to be a file name, true or false`, given, 'Correct it, or leave it out.')
  }
}

function refuse (route: RouteInfo, needed: string, found: unknown, remedy: string): never {
  throw new errors.FST_RESPOND_INVALID_VALUE(placeOf(route), 'file', needed, kindOf(found), remedy)
}
