import { realpath, stat, type Stats } from 'node:fs'
import { join, sep } from 'node:path'
import { promisify } from 'node:util'
import { errors } from '../../errors.js'
import type { FileOptions } from './options.js'

export interface DiskEntry {
  /** The path with every symlink resolved. */
  readonly realPath: string
  readonly stats: Stats
}

export interface Located extends DiskEntry {
  /** The path below the root, as asked for or completed by an index. It decides the type. */
  readonly name: string
  readonly isIndex: boolean
  /** The precompressed siblings, by content coding. */
  readonly encoded: ReadonlyMap<string, DiskEntry>
}

interface Root {
  readonly path: string
  realPrefix: string | undefined
}

// The callback forms cost half of what node:fs/promises does.
const statOf = promisify(stat)
const realPathOf = promisify(realpath.native)

const SIBLINGS = [['br', '.br'], ['gzip', '.gz']] as const
const MISSING = new Set(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP', 'EINVAL'])
// Other spellings of a path, but for one leading slash, are refused too, since they would slip past a handler's check of it.
const FORBIDDEN = /[\0\\]|\/\/|(?:^|\/)\.\.?(?:\/|$)/
const DOTFILE = /(?:^|[\\/])\./

/** Finds the file that a path stands for, and nothing outside the roots. */
export class Locator {
  readonly #roots: Root[]
  readonly #index: readonly string[]
  readonly #options: FileOptions
  #thisTurn: { lookUps: Map<string, Promise<Located | undefined>>, ended: Promise<void> } | undefined

  constructor (roots: string[], options: FileOptions) {
    const { index = 'index.html' } = options
    this.#roots = roots.map((path) => ({ path, realPrefix: undefined }))
    this.#index = index === false ? [] : [index].flat()
    this.#options = options
  }

  /**
   * The requests of one event-loop turn share one look at the disk. It starts when the turn
   * ends, after all of them have arrived, so each sees every write that came before it.
   */
  locate (path: string): Promise<Located | undefined> {
    const { lookUps, ended } = this.#thisTurn ??= {
      lookUps: new Map(),
      ended: new Promise((resolve) => setImmediate(() => {
        this.#thisTurn = undefined
        resolve()
      }))
    }
    let lookUp = lookUps.get(path)
    if (lookUp === undefined) lookUps.set(path, lookUp = ended.then(() => this.#search(path)))
    return lookUp
  }

  async #search (path: string): Promise<Located | undefined> {
    if (FORBIDDEN.test(path)) throw new errors.FST_RESPOND_FILE_FORBIDDEN()
    if (this.#hides(path)) return undefined

    for (const root of this.#roots) {
      const entry = await this.#inspect(root, path)
      if (entry?.stats.isFile()) return this.#withSiblings(root, path, entry, false)
      for (const index of entry?.stats.isDirectory() ? this.#index : []) {
        const name = join(path, index)
        const indexEntry = await this.#inspect(root, name)
        if (indexEntry?.stats.isFile()) return this.#withSiblings(root, name, indexEntry, true)
      }
    }
  }

  async #withSiblings (root: Root, name: string, entry: DiskEntry, isIndex: boolean): Promise<Located> {
    const encoded = new Map<string, DiskEntry>()
    for (const [coding, suffix] of this.#options.preCompressed ? SIBLINGS : []) {
      const sibling = await this.#inspect(root, name + suffix)
      if (sibling?.stats.isFile()) encoded.set(coding, sibling)
    }
    return { realPath: entry.realPath, stats: entry.stats, name, isIndex, encoded }
  }

  async #inspect (root: Root, name: string): Promise<DiskEntry | undefined> {
    const path = join(root.path, name)
    try {
      const [realPath, stats] = await Promise.all([realPathOf(path), statOf(path)])
      if (this.#options.followSymlinks) return { realPath, stats }
      // The root may itself be a symlink that a deployment has just moved.
      if (root.realPrefix === undefined || realPath !== join(root.realPrefix, name)) root.realPrefix = join(await realPathOf(root.path), sep)
      return isBelow(root.realPrefix, realPath) && !this.#hides(realPath.slice(root.realPrefix.length)) ? { realPath, stats } : undefined
    } catch (error) {
      if (isMissing(error)) return undefined
      throw diskError(error)
    }
  }

  #hides (path: string): boolean {
    if (this.#options.dotfiles === 'allow' || !DOTFILE.test(path)) return false
    if (this.#options.dotfiles === 'deny') throw new errors.FST_RESPOND_FILE_FORBIDDEN()
    return true
  }
}

function isBelow (prefix: string, path: string): boolean {
  return (path + sep).startsWith(prefix)
}

export function isMissing (error: unknown): boolean {
  return MISSING.has(Object(error).code)
}

/** The message of a file system error holds the path, so a client never sees one. */
export function diskError (cause: unknown): Error {
  const { code } = Object(cause)
  if (String(code).startsWith('FST_RESPOND_')) return cause as Error
  return code === 'EACCES' || code === 'EPERM' ? new errors.FST_RESPOND_FILE_FORBIDDEN({ cause }) : new errors.FST_RESPOND_FILE_UNREADABLE({ cause })
}
