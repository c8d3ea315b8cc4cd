import { Type } from '@sinclair/typebox'
import { errors } from '../../errors.js'
import type { DownloadOption } from '../../http/attachment.js'
import { checkOptions, Flag, Folder, OneOf, Options, Text, WholeNumber } from '../../options/check-options.js'
import { PresentationSchemas } from '../bytes/presentation.js'
import { ENTRY_OVERHEAD } from './memory-cache.js'

/**
 * What a handler returns to `file()`: a path relative to the root, or an object with that path and options for this one
 * response. The path is used as it is, without URL decoding.
 */
export type FileValue = string | {
  /** The file's path, relative to the root. */
  path: string
  /** Overrides the writer's `download`. */
  download?: string | boolean
  /** Overrides the writer's `inline`. */
  inline?: string | boolean
}

/** The options of `file()`. */
export interface FileOptions {
  /**
   * The folder to serve files from, as a path or a file URL. A relative path starts at the working directory. If you
   * give a list, the first folder that has the file is used.
   * Omit this option to serve files through the app's own `@fastify/static`.
   */
  root?: string | URL | ReadonlyArray<string | URL>
  /**
   * The file to serve when the path names a folder. If you give a list, the first file that exists is served. Set
   * `false` to serve no index file. Default: `index.html`.
   */
  index?: string | readonly string[] | false
  /**
   * File extensions to try when the path names no file. With `['html']`, the path `about` serves `about.html`. Default:
   * none.
   */
  extensions?: readonly string[]
  /**
   * The file to serve when a browser navigates to a path that does not exist, such as `'index.html'` for a single-page
   * app. A request for a missing script or image still gets a 404. Default: none.
   */
  fallback?: string
  /**
   * Makes the browser save the response as a file. Give a file name, `true` to use the file's own name, or a function
   * of the request that returns either. Default: false.
   */
  download?: DownloadOption
  /**
   * Makes the browser display the response, and sets the file name that it suggests if the user saves it. Give a file
   * name, or `true` to use the file's own name. `download` overrides this option. Default: false.
   */
  inline?: string | boolean
  /**
   * The Cache-Control header, such as `'public, max-age=3600'`, or `false` to send none. A header that the handler has
   * set overrides this option. Default: `no-cache`.
   * A function receives the served file's path relative to the root, such as `guide/index.html`.
   */
  cacheControl?: string | false | ((path: string) => string | false | undefined)
  /**
   * Set `true` for files that users have uploaded. The response headers then stop the browser from guessing the media
   * type, and from running scripts in HTML or SVG. Images and PDFs are still displayed. Default: false.
   */
  untrusted?: boolean
  /** Whether the writer adds an ETag header. An ETag that the handler sets is always sent. Default: true. */
  etag?: boolean
  /** Whether the writer adds a Last-Modified header. One that the handler sets is always sent. Default: true. */
  lastModified?: boolean
  /**
   * Compresses text files such as HTML, CSS and JavaScript with Brotli and gzip, and keeps the results in the memory
   * cache. This option requires `root`. Default: false.
   */
  compress?: boolean
  /**
   * Enables the writer's `url(path)` method, which returns a URL that contains a hash of the file's content. Browsers
   * may cache a file for a year under that URL. This option requires `root`. Default: false.
   * The URL starts with the path of the writer's wildcard route. Set `prefix` to replace that part, as for a CDN.
   *
   * @example
   * file({ root: 'public', fingerprint: { prefix: 'https://cdn.example/assets/' } })
   */
  fingerprint?: boolean | { prefix?: string }
  /**
   * Serves an existing `app.js.br`, `app.js.zst` or `app.js.gz` instead of `app.js` if the client accepts that
   * encoding. A compressed file that is older than the original is ignored. This option requires `root`. Default:
   * false.
   */
  preCompressed?: boolean
  /**
   * How to respond when a file or folder name starts with a dot, such as `.env`. `'ignore'` responds with 404, `'deny'`
   * responds with 403, and `'allow'` serves the file.
   * Default: `'ignore'`. Without `root`, the setting of the app's `@fastify/static` applies.
   */
  dotfiles?: 'ignore' | 'deny' | 'allow'
  /**
   * Allows a symbolic link to point outside the root. A link that stays inside the root is always followed. This option
   * requires `root`. Default: false.
   */
  followSymlinks?: boolean
  /**
   * Adds the trailing slash to a folder's URL by redirecting, for example from `/guide` to `/guide/`. Relative links in
   * the folder's index page need that slash. This option requires `root`. Default: false.
   */
  redirect?: boolean
  /**
   * Configures the memory cache for small files. An object gives this writer its own cache with those limits, and
   * `false` turns caching off. This option requires `root`. Default: one cache that the app's file writers share.
   */
  cache?: boolean | {
    /** The size in bytes of the largest file to cache. Default: 256 KiB. */
    maxFileBytes?: number
    /** The maximum total size of the cache, in bytes. Default: 32 MiB. */
    maxBytes?: number
    /**
     * How many milliseconds a cached file is served without checking the disk. A change to the file can take this long
     * to appear. Default: 0, which checks on every request.
     */
    revalidateMs?: number
  }
}

/** Other spellings of a path, but for one leading slash, are refused, since they would slip past a handler's check of it. */
export const FORBIDDEN_PATH = /[\0\\]|\/\/|(?:^|\/)\.\.?(?:\/|$)/

const NAME = '(?!\\.\\.?(?:/|$))[^/\\\\\\0]+'
const FileName = Type.String({ pattern: `^${NAME}$` })
const Limits = Options({
  maxFileBytes: WholeNumber(0), maxBytes: WholeNumber(0, Number.MAX_SAFE_INTEGER), revalidateMs: WholeNumber(0)
})
const Root = Type.Union(
  [Folder, Type.Array(Folder, { minItems: 1 })],
  { description: 'a path, a file URL, or a list of them' }
)

const members = {
  index: Type.Union(
    [FileName, Type.Array(FileName), Type.Literal(false)],
    { description: 'a file name, a list of them, or false' }
  ),
  extensions: Type.Array(
    Type.String({ pattern: '^\\.?[^./\\\\\\0][^/\\\\\\0]*$', description: "an ending such as 'html'" }),
    { description: "a list of endings such as ['html']" }
  ),
  fallback: Type.String({
    pattern: `^/?${NAME}(?:/${NAME})*$`,
    description: "a path below the root, such as 'index.html'"
  }),
  ...PresentationSchemas,
  etag: Flag,
  lastModified: Flag,
  compress: Flag,
  fingerprint: Type.Union([Flag, Options({ prefix: Text })], { description: "true, false, or { prefix } such as { prefix: '/assets/' }" }),
  preCompressed: Flag,
  dotfiles: OneOf('ignore', 'deny', 'allow'),
  followSymlinks: Flag,
  redirect: Flag,
  cache: Type.Union(
    [Flag, Limits],
    { description: 'true, false, or { maxFileBytes, maxBytes, revalidateMs } in whole numbers' }
  )
}

const WithRoot = Options(members, { root: Root })
const WithoutRoot = Options({ root: Root, ...members })
/** What `reply.sendFile` cannot be told for one call. */
const NEED_A_ROOT = ['compress', 'fingerprint', 'preCompressed', 'followSymlinks', 'redirect', 'cache'] as const

export function checkFileOptions (options: FileOptions): void {
  // A root that is given but undefined is an unset variable, and must not serve some other folder.
  const namesRoot = typeof options === 'object' && options !== null && 'root' in options
  checkOptions('file()', namesRoot ? WithRoot : WithoutRoot, options)
  const { compress, cache } = options
  if (compress === true && (cache === false || (typeof cache === 'object' && cache.maxBytes !== undefined && cache.maxBytes < ENTRY_OVERHEAD))) {
    throw new errors.FST_RESPOND_INVALID_OPTION('file()', '"compress" keeps its copies in the memory cache, so "cache" must leave room for them.')
  }
  const misplaced = namesRoot ? undefined : NEED_A_ROOT.find((name) => options[name] !== undefined)
  if (misplaced === undefined) return
  const problem = `"${misplaced}" needs a "root". ` +
    "Without one, the app's @fastify/static serves the file by its own options."
  throw new errors.FST_RESPOND_INVALID_OPTION('file()', problem)
}

/** The `extensions` option, without any leading dots. */
export function extensionsOf ({ extensions = [] }: FileOptions): string[] {
  return extensions.map((extension) => extension.replace(/^\./, ''))
}

/** The `fallback` option, without any leading slash. */
export function fallbackOf ({ fallback }: FileOptions): string | undefined {
  return fallback?.replace(/^\//, '')
}

export function revalidateMsOf ({ cache }: FileOptions): number {
  return typeof cache === 'object' ? cache.revalidateMs ?? 0 : 0
}
