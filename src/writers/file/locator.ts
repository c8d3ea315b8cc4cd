import fs, { type Stats } from 'node:fs'
import { sep } from 'node:path'
import { LruMap } from 'toad-cache'
import { errors } from '../../errors.js'
import { ignore } from '../../values/source.js'
import type { Subject } from '../bytes/answer.js'
import { diskError, isMissing } from '../bytes/disk-errors.js'
import { typeOfName } from '../bytes/type-of-name.js'
import { call, type DiskEntry } from './disk.js'
import { isOlder, isUnchanged } from './file-times.js'
import { extensionsOf, revalidateMsOf, type FileOptions } from './options.js'

export interface NamedEntry extends DiskEntry {
  /** The path below the root, as asked for or completed by an index or an extension. */
  readonly path: string
}

export interface Located extends NamedEntry, Subject {
  readonly isIndex: boolean
  /** The precompressed siblings, by content coding. */
  readonly encoded: ReadonlyMap<string, DiskEntry> | undefined
}

/** What the requests of one event-loop turn share. */
interface StatBatch {
  readonly start: Promise<void>
  readonly files: Map<string, Promise<Located | undefined>>
  readonly realFolders: Map<string, Promise<string>>
}

const MOST_TRUSTED_PATHS = 16_384
const SIBLINGS = [['br', '.br'], ['zstd', '.zst'], ['gzip', '.gz']] as const
const DOTFILE = /(?:^|[\\/])\./
/** There a file has other names than symlinks, such as ENV~1 for .env. */
const HAS_SHORT_NAMES = process.platform === 'win32'

/**
 * Finds the file that a path stands for, and nothing outside the roots. Paths have no leading slash and no dot
 * segment.
 */
export class Locator {
  /** Each with a separator at its end. */
  readonly #roots: readonly string[]
  readonly #index: readonly string[]
  readonly #extensions: readonly string[]
  readonly #options: FileOptions
  readonly #revalidateMs: number
  readonly #trusted: LruMap<{ file: Located, until: number }> | undefined
  /** Until when each of these hashed names is trusted to be no file of its own. */
  readonly #trustedMissing: LruMap<number> | undefined
  #thisTurn: StatBatch | undefined

  constructor (roots: readonly string[], options: FileOptions) {
    const { index = 'index.html' } = options
    this.#roots = roots.map(withSeparator)
    this.#index = index === false ? [] : [index].flat()
    this.#extensions = extensionsOf(options)
    this.#options = options
    this.#revalidateMs = revalidateMsOf(options)
    this.#trusted = this.#revalidateMs === 0 ? undefined : new LruMap(MOST_TRUSTED_PATHS)
    this.#trustedMissing = this.#trusted && new LruMap(MOST_TRUSTED_PATHS)
  }

  startsWithRoot (path: string): boolean {
    return this.#roots.some((root) => path.startsWith(root))
  }

  /** What a stat within the last `revalidateMs` found. That a file was missing is never trusted. */
  cachedStat (path: string): Located | undefined {
    const trusted = this.#trusted?.get(path)
    return trusted !== undefined && performance.now() < trusted.until ? trusted.file : undefined
  }

  /** Only for hashed names, which nearly never are files. */
  trustMissing (path: string): void {
    if (!this.isTrustedMissing(path)) this.#trustedMissing?.set(path, performance.now() + this.#revalidateMs)
  }

  isTrustedMissing (path: string): boolean {
    const until = this.#trustedMissing?.get(path)
    return until !== undefined && performance.now() < until
  }

  /** Finds what `locate` would, without waiting. `known` is an earlier result for this path, which may save a call. */
  locateSync (path: string, known?: NamedEntry): NamedEntry | undefined {
    if (this.#hides(path)) return undefined
    for (const root of this.#roots) {
      const first = this.#inspectSync(root, path, known)
      if (first?.stats.isFile()) return first
      for (const name of this.#completionsOf(path, first?.stats.isDirectory() === true)) {
        const entry = this.#inspectSync(root, name, known)
        if (entry?.stats.isFile()) return entry
      }
    }
  }

  #inspectSync (root: string, name: string, known: NamedEntry | undefined): NamedEntry | undefined {
    try {
      const stats = fs.statSync(root + name, { throwIfNoEntry: false })
      if (stats === undefined) return undefined
      if (known?.path === name && isUnchanged(stats, known.stats)) return known
      const realPath = fs.realpathSync.native(root + name)
      return this.#mayServe(realPath, withSeparator(fs.realpathSync.native(root))) ? { realPath, stats, path: name } : undefined
    } catch (error) {
      if (isMissing(error)) return undefined
      throw diskError(error)
    }
  }

  /**
   * The requests of one event-loop turn share one stat of each file. It starts when the turn
   * ends, after all of them have arrived, so each sees every write that came before it.
   */
  locate (path: string): Promise<Located | undefined> {
    const batch = this.#thisTurn ??= this.#nextBatch()
    let file = batch.files.get(path)
    if (file === undefined) {
      const trusts = this.#trusted !== undefined
      file = batch.start.then(() => trusts ? this.#searchAndTrust(batch, path) : this.#search(batch, path))
      batch.files.set(path, file)
    }
    return file
  }

  #nextBatch (): StatBatch {
    const start = new Promise<void>((resolve) => setImmediate(() => {
      this.#thisTurn = undefined
      resolve()
    }))
    return { start, files: new Map(), realFolders: new Map() }
  }

  async #searchAndTrust (batch: StatBatch, path: string): Promise<Located | undefined> {
    const until = performance.now() + this.#revalidateMs
    this.#trusted?.delete(path)
    const file = await this.#search(batch, path)
    if (file !== undefined) this.#trusted?.set(path, { file, until })
    return file
  }

  async #search (batch: StatBatch, path: string): Promise<Located | undefined> {
    if (this.#hides(path)) return undefined
    for (const root of this.#roots) {
      let name = path
      let entry = await this.#inspect(batch, root, name)
      if (!entry?.stats.isFile()) {
        for (name of this.#completionsOf(path, entry?.stats.isDirectory() === true)) {
          entry = await this.#inspect(batch, root, name)
          if (entry?.stats.isFile()) break
        }
      }
      if (!entry?.stats.isFile()) continue

      const nameStart = name.lastIndexOf('/') + 1
      const fileName = name.slice(nameStart)
      return {
        realPath: entry.realPath,
        stats: entry.stats,
        path: name,
        fileName,
        type: typeOfName(fileName),
        isIndex: name !== path && nameStart >= path.length,
        encoded: this.#options.preCompressed ? await this.#siblingsOf(batch, root, name, entry) : undefined
      }
    }
  }

  #completionsOf (path: string, isFolder: boolean): string[] {
    const namesFolder = path === '' || path.endsWith('/')
    const indexes = isFolder ? this.#index.map((index) => namesFolder ? path + index : `${path}/${index}`) : []
    return namesFolder ? indexes : [...indexes, ...this.#extensions.map((extension) => `${path}.${extension}`)]
  }

  async #siblingsOf (
    batch: StatBatch, root: string, name: string, original: DiskEntry
  ): Promise<Map<string, DiskEntry> | undefined> {
    const encoded = new Map<string, DiskEntry>()
    const siblings = await Promise.all(SIBLINGS.map(([, suffix]) => this.#inspect(batch, root, name + suffix)))
    for (const [at, [coding]] of SIBLINGS.entries()) {
      const sibling = siblings[at]
      if (sibling?.stats.isFile() && !isOlder(sibling.stats, original.stats)) encoded.set(coding, sibling)
    }
    return encoded.size === 0 ? undefined : encoded
  }

  /**
   * A name that is no symlink is where its folder is. So a file costs one call, and a batch resolves each folder
   * once.
   */
  async #inspect (batch: StatBatch, root: string, name: string): Promise<DiskEntry | undefined> {
    const nameStart = name.lastIndexOf('/') + 1
    // The root too is resolved anew, as it may be a symlink that a deployment has just moved.
    const rootLookUp = realFolderOf(batch, root)
    const folderLookUp = nameStart === 0 ? rootLookUp : realFolderOf(batch, root + name.slice(0, nameStart))
    let entry: DiskEntry, realRoot: string
    try {
      const stats = await lstat(root + name)
      realRoot = await rootLookUp
      entry = stats.isSymbolicLink() || HAS_SHORT_NAMES
        ? await resolveFully(root + name)
        : { stats, realPath: (nameStart === 0 ? realRoot : await folderLookUp) + name.slice(nameStart) }
    } catch (error) {
      if (isMissing(error)) return undefined
      throw diskError(error)
    }
    return this.#mayServe(entry.realPath, realRoot) ? entry : undefined
  }

  #mayServe (realPath: string, realRoot: string): boolean {
    if (this.#options.followSymlinks) return true
    return withSeparator(realPath).startsWith(realRoot) && !this.#hides(realPath.slice(realRoot.length))
  }

  #hides (path: string): boolean {
    if (this.#options.dotfiles === 'allow' || !DOTFILE.test(path)) return false
    if (this.#options.dotfiles === 'deny') throw new errors.FST_RESPOND_FILE_FORBIDDEN()
    return true
  }
}

/** With a separator at its end. */
function realFolderOf ({ realFolders }: StatBatch, folder: string): Promise<string> {
  let realFolder = realFolders.get(folder)
  if (realFolder === undefined) {
    realFolders.set(folder, realFolder = realPathOf(folder).then(withSeparator))
    // Nobody waits for it when the file is missing.
    realFolder.catch(ignore)
  }
  return realFolder
}

async function resolveFully (path: string): Promise<DiskEntry> {
  const realPath = await realPathOf(path)
  return { realPath, stats: await lstat(realPath) }
}

function realPathOf (path: string): Promise<string> {
  return call((done) => fs.realpath.native(path, done))
}

function lstat (path: string): Promise<Stats> {
  return call((done) => fs.lstat(path, done))
}

function withSeparator (folder: string): string {
  return folder.endsWith(sep) ? folder : folder + sep
}
