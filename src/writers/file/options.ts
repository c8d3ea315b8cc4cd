import { Type } from '@sinclair/typebox'
import { errors } from '../../errors.js'
import type { DownloadOption } from '../../http/attachment.js'
import { checkOptions, Flag, Folder, OneOf, Options, Text, WholeNumber } from '../../options/check-options.js'
import { PresentationSchemas } from '../bytes/presentation.js'
import { ENTRY_OVERHEAD } from './memory-cache.js'

/** A path below the root, taken literally, or that path with a `download` or `inline` of its own. */
export type FileValue = string | {
  /** The file's path below the root. */
  path: string
  /** Overrides the writer's `download`. */
  download?: string | boolean
  /** Overrides the writer's `inline`. */
  inline?: string | boolean
}

/** The options of `file()`. */
export interface FileOptions {
  /**
   * A path, which may be relative to the working directory, or a file URL. Of a list, the first that has the file.
   * Leave it out to serve through the app's own @fastify/static.
   */
  root?: string | URL | ReadonlyArray<string | URL>
  /** What a folder serves. Default: `index.html`. */
  index?: string | readonly string[] | false
  /** Endings to try for a path that names no file: with `['html']`, `about` serves `about.html`. */
  extensions?: readonly string[]
  /**
   * The file for a missing path when a browser navigates to it, as a single-page app needs. A missing asset
   * stays a 404.
   */
  fallback?: string
  /** Has the browser save the response: under this name, with true under the file's own, or as a function says. */
  download?: DownloadOption
  /** Has the browser show the response, and save it under this name if the user asks. True is the file's own name. */
  inline?: string | boolean
  /**
   * The Cache-Control header, unless the handler has set one. Default: `no-cache`; false sends none.
   * A function gets the path below the root of the file that is served, such as `guide/index.html`.
   */
  cacheControl?: string | false | ((path: string) => string | false | undefined)
  /** For users' uploads: a browser may not guess the type, and runs no script in HTML or SVG. Pictures and PDFs still show. */
  untrusted?: boolean
  /** False sends no ETag, unless the handler sets one. */
  etag?: boolean
  /** False sends no Last-Modified, unless the handler sets one. */
  lastModified?: boolean
  /** Compresses each text-like file once, as Brotli and gzip, and keeps the results in the memory cache. */
  compress?: boolean
  /**
   * Gives the writer's `url(path)` a hash of each file's content, and lets browsers keep a file for a year under that
   * URL. `prefix` replaces the one of the writer's wildcard route, as for a CDN: `https://cdn.example/assets/`.
   */
  fingerprint?: boolean | { prefix?: string }
  /** Serves `name.br`, `name.zst` or `name.gz` in place of `name` to a client that accepts it, unless it is older than `name`. */
  preCompressed?: boolean
  /** For names that start with a dot: a 404 (`ignore`, the default), a 403 (`deny`), or the file (`allow`). */
  dotfiles?: 'ignore' | 'deny' | 'allow'
  /** Lets a symlink lead out of the root. One that stays inside is always followed. */
  followSymlinks?: boolean
  /** Redirects a folder's URL to the same with a trailing slash, so that relative links in its index work. */
  redirect?: boolean
  /** Gives this writer a memory cache of its own, or with false none. Default: the one that the app's writers share. */
  cache?: boolean | {
    /** The largest file to keep. Default: 256 KiB. */
    maxFileBytes?: number
    /** The most to keep in all. Default: 32 MiB. */
    maxBytes?: number
    /** How long a look at the disk is trusted, and so how late a change may show. Default: 0, never stale. */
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
