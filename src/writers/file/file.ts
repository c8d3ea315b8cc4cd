import { checkOptions } from '../../options/check-options.js'
import type { Body, WriteContext, Writer } from '../../contract.js'
import { describeBytes } from '../../openapi/bodies.js'
import { errors, kindOf, placeOf } from '../../errors.js'
import { absolutePath, checkFolder } from '../../options/folder.js'
import { readFromDisk, type Representation } from './disk.js'
import { chooseCoding, conditionsOf, describeFile, withTrailingSlash } from './headers.js'
import { Locator, type DiskEntry } from './locator.js'
import { DEFAULT_LIMITS, MemoryCache } from './memory-cache.js'
import { FileSchema, type FileOptions, type FileValue } from './options.js'

/** How often a file may be replaced between being found and being opened before the request fails. */
const MOST_ATTEMPTS = 20
/** A file that has changed this often in a row may be a log, which is sent as far as it was measured. */
const STRICT_ATTEMPTS = 5

/** The cache that an app's file writers share, by the app's HTTP server. */
const appCaches = new WeakMap<object, MemoryCache>()

/**
 * Serves the file at the path that the handler returns, and nothing outside `root`.
 *
 * @example
 * app.get('/docs/*', { writer: file({ root: 'docs' }) }, (request) => request.params['*'])
 */
export function file (options: FileOptions): Writer<FileValue> {
  checkOptions('file()', FileSchema, options)
  const { cache = true, redirect = false, cacheControl, preCompressed } = options
  const roots = [options.root].flat().map(absolutePath)
  const locator = new Locator(roots, { ...options })
  const { maxFileBytes = DEFAULT_LIMITS.maxFileBytes, maxBytes = DEFAULT_LIMITS.maxBytes } = typeof cache === 'object' ? cache : {}
  const caches = cache === true ? appCaches : new WeakMap<object, MemoryCache>()

  function memoryOf ({ route }: WriteContext): MemoryCache {
    let memory = caches.get(route.server.server)
    if (memory === undefined) caches.set(route.server.server, memory = new MemoryCache(cache === false ? 0 : maxBytes))
    return memory
  }

  async function read (entry: DiskEntry, method: string, conditions: object | undefined, memory: MemoryCache, mayGrow: boolean): Promise<Representation | undefined> {
    const readAt = Date.now()
    const fresh = await readFromDisk(entry, { method, headers: conditions ?? {} }, maxFileBytes, mayGrow)
    if (fresh?.status === 200 && !mayGrow) memory.keep(entry.realPath, fresh, readAt)
    return fresh
  }

  return {
    describeResponse: describeBytes,

    async prepare () {
      for (const root of roots) await checkFolder('file()', root)
    },

    async write (value, context): Promise<Body> {
      const { request, reply } = context
      const { path, download = options.download } = pathOf(value, context)
      const isPlainRead = reply.statusCode === 200 && (request.method === 'GET' || request.method === 'HEAD')

      for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        const found = await locator.locate(path)
        if (found === undefined) return context.notFound()

        const location = redirect && found.isIndex && isPlainRead ? withTrailingSlash(request.originalUrl) : undefined
        if (location !== undefined) {
          reply.code(301).header('location', location)
          return undefined
        }

        const coding = chooseCoding(request, found)
        const entry = (coding !== undefined && found.encoded.get(coding)) || found
        const conditions = isPlainRead ? conditionsOf(request, entry.stats.size) : undefined
        const memory = memoryOf(context)
        const sent = (conditions === undefined ? memory.get(entry) : undefined) ??
          await read(entry, request.method, conditions, memory, attempt >= STRICT_ATTEMPTS)
        if (sent === undefined) continue
        // The request may have timed out meanwhile, and its error must not go out under the file's headers.
        if (!reply.sent) describeFile(reply, found, sent, coding, { download, cacheControl, preCompressed })
        return sent.body
      }
      throw new errors.FST_RESPOND_FILE_UNREADABLE({ cause: new Error(`${path} changed each time it was opened`) })
    }
  }
}

function pathOf (value: FileValue, { route }: WriteContext): Exclude<FileValue, string> {
  if (typeof value === 'string') return { path: value }
  const { path, download = false } = Object(value)
  if (typeof path === 'string' && (typeof download === 'boolean' || typeof download === 'string')) return value
  throw new errors.FST_RESPOND_INVALID_VALUE(placeOf(route), 'file', 'a path', kindOf(value), 'Return a string or { path }.')
}
