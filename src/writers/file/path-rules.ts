import { sep } from 'node:path'
import { errors } from '../../errors.js'
import type { DiskEntry } from './disk.js'
import { extensionsOf, type FileOptions } from './options.js'

export interface NamedEntry extends DiskEntry {
  /** The path below the root, as asked for or completed by an index or an extension. */
  readonly path: string
}

const DOTFILE = /(?:^|[\\/])\./

/** Which files a writer's options let a path stand for. A request and `url()` follow the same rules. */
export class PathRules {
  /** Each with a separator at its end. */
  readonly roots: readonly string[]
  readonly #index: readonly string[]
  readonly #extensions: readonly string[]
  readonly #options: FileOptions

  constructor (roots: readonly string[], options: FileOptions) {
    const { index = 'index.html' } = options
    this.roots = roots.map(withSeparator)
    this.#index = index === false ? [] : [index].flat()
    this.#extensions = extensionsOf(options)
    this.#options = options
  }

  /** What to try for a path that names no file. */
  completionsOf (path: string, isFolder: boolean): string[] {
    const namesFolder = path === '' || path.endsWith('/')
    const indexes = isFolder ? this.#index.map((index) => namesFolder ? path + index : `${path}/${index}`) : []
    return namesFolder ? indexes : [...indexes, ...this.#extensions.map((extension) => `${path}.${extension}`)]
  }

  /** For paths whose symlinks are resolved. */
  mayServe (realPath: string, realRoot: string): boolean {
    if (this.#options.followSymlinks) return true
    return withSeparator(realPath).startsWith(realRoot) && !this.hides(realPath.slice(realRoot.length))
  }

  /** Throws a 403 under `dotfiles: 'deny'`. */
  hides (path: string): boolean {
    if (this.#options.dotfiles === 'allow' || !DOTFILE.test(path)) return false
    if (this.#options.dotfiles === 'deny') throw new errors.FST_RESPOND_FILE_FORBIDDEN()
    return true
  }
}

export function withSeparator (folder: string): string {
  return folder.endsWith(sep) ? folder : folder + sep
}
