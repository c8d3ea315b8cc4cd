import { Type } from '@sinclair/typebox'
import { Download, Flag, Folder, OneOf, Options, WholeNumber } from '../../options/check-options.js'

/** A path below the root, taken literally, or that path with a download name of its own. */
export type FileValue = string | { path: string, download?: string | boolean }

export interface FileOptions {
  /** A path, which may be relative to the working directory, or a file URL. Of a list, the first that has the file. */
  root: string | URL | ReadonlyArray<string | URL>
  /** What a folder serves. Default: `index.html`. */
  index?: string | readonly string[] | false
  /** A file name, or true for the file's own, to have the browser save the response. */
  download?: string | boolean
  /** The Cache-Control header, unless the handler has set one. Default: `no-cache`; false sends none. */
  cacheControl?: string | false
  /** Serves `name.br` or `name.gz` in place of `name` to a client that accepts it. */
  preCompressed?: boolean
  /** For names that start with a dot: a 404 (`ignore`, the default), a 403 (`deny`), or the file (`allow`). */
  dotfiles?: 'ignore' | 'deny' | 'allow'
  /** Lets a symlink lead out of the root. One that stays inside is always followed. */
  followSymlinks?: boolean
  /** Redirects a folder's URL to the same with a trailing slash, so that relative links in its index work. */
  redirect?: boolean
  /** Gives this writer a memory cache with its own limits, or with false none. Default: the app's, of 256 KiB a file and 32 MiB in all. */
  cache?: boolean | { maxFileBytes?: number, maxBytes?: number }
}

const FileName = Type.String({ pattern: '^(?!\\.\\.?$)[^/\\\\\\0]+$' })
const Off = Type.Literal(false)

export const FileSchema = Options({
  index: Type.Union([FileName, Type.Array(FileName), Off], { description: 'a file name, a list of them, or false' }),
  download: Download,
  cacheControl: Type.Union([Type.String({ pattern: '^[ -~]+$' }), Off], { description: "a header value such as 'public, max-age=3600', or false" }),
  preCompressed: Flag,
  dotfiles: OneOf('ignore', 'deny', 'allow'),
  followSymlinks: Flag,
  redirect: Flag,
  cache: Type.Union(
    [Flag, Options({ maxFileBytes: WholeNumber(0), maxBytes: WholeNumber(0, Number.MAX_SAFE_INTEGER) })],
    { description: 'true, false, or { maxFileBytes, maxBytes } in whole numbers' }
  )
}, {
  root: Type.Union([Folder, Type.Array(Folder, { minItems: 1 })], { description: 'a path, a file URL, or a list of them' })
})
