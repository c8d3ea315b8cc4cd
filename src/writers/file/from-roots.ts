import type { RouteInfo } from '../../contract.js'
import { errors, placeOf } from '../../errors.js'
import { appStateOf, type AppState } from '../../fastify/app-state.js'
import { absolutePath, checkFolder } from '../../options/folder.js'
import { warn } from '../../options/warn.js'
import { AssetUrls } from './asset-urls.js'
import { Compressor } from './compressor.js'
import { Fingerprints } from './fingerprints.js'
import { DEFAULT_MAX_BYTES, MemoryCache } from './memory-cache.js'
import type { FileOptions } from './options.js'
import { PathRules } from './path-rules.js'
import { Site } from './site.js'
import type { FileSource } from './source.js'

/** The cache that an app's file writers share, by the app's HTTP server. */
const appCaches = new WeakMap<object, MemoryCache>()
const appCompressors = new WeakMap<object, Compressor>()

/** Serves the files below folders of the writer's own. */
export function fromRoots (root: NonNullable<FileOptions['root']>, options: FileOptions): FileSource {
  const roots = [root].flat().map(absolutePath)
  const rules = new PathRules(roots, options)
  const sites = new WeakMap<object, Site>()
  const fingerprints = options.fingerprint ? new Fingerprints() : undefined
  const urls = fingerprints && new AssetUrls(rules, options, fingerprints)

  function siteOf ({ server }: RouteInfo): Site {
    const app = server.server
    let site = sites.get(app)
    if (site !== undefined) return site
    const compressor = options.compress ? compressorOf(appStateOf(server)) : undefined
    sites.set(app, site = new Site(rules, options, { memory: cacheOf(app, options), compressor, fingerprints }))
    return site
  }

  return {
    url: urls && ((path) => urls.of(path)),
    async prepare (route) {
      urls?.addRoute(route)
      for (const folder of roots) await checkFolder('file()', folder)
      if (!await siteOf(route).lacksFallback()) return
      // No reason to stop: in development, the app often starts before its pages are built.
      const problem = `"fallback" names ${String(options.fallback)}, which is not below the root. ` +
        'Until that file exists, a missing path gets a 404.'
      warn(route.server.log, new errors.FST_RESPOND_INVALID_OPTION(placeOf(route), problem))
    },
    serve: (path, answerOptions, context) => siteOf(context.route).serve(path, answerOptions, context)
  }
}

function cacheOf (app: object, { cache = true }: FileOptions): MemoryCache {
  if (cache !== true) return new MemoryCache(cache === false ? 0 : cache.maxBytes ?? DEFAULT_MAX_BYTES)
  let shared = appCaches.get(app)
  if (shared === undefined) appCaches.set(app, shared = new MemoryCache(DEFAULT_MAX_BYTES))
  return shared
}

function compressorOf (app: AppState): Compressor {
  if (!appCompressors.has(app)) appCompressors.set(app, new Compressor(app))
  return appCompressors.get(app) as Compressor
}
