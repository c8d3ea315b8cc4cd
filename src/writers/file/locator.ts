import fs, { type Stats } from 'node:fs'
import { LruMap } from 'toad-cache'
import { ignore } from '../../values/source.js'
import type { Subject } from '../bytes/answer.js'
import { diskError, isMissing } from '../bytes/disk-errors.js'
import { typeOfName } from '../bytes/type-of-name.js'
import { call, type DiskEntry } from './disk.js'
import { isOlder } from './file-times.js'
import { revalidateMsOf, type FileOptions } from './options.js'
import { withSeparator, type NamedEntry, type PathRules } from './path-rules.js'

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
/** There a file has other names than symlinks, such as ENV~1 for .env. */
const HAS_SHORT_NAMES = process.platform === 'win32'

/**
 * Finds the file that a path stands for, and nothing outside the roots. Paths have no leading slash and no dot
 * segment.
 */
export class Locator {
  readonly #rules: PathRules
  readonly #options: FileOptions
  readonly #revalidateMs: number
  readonly #trusted: LruMap<{ file: Located, until: number }> | undefined
  /** Until when each of these hashed names is trusted to be no file of its own. */
  readonly #trustedMissing: LruMap<number> | undefined
  #thisTurn: StatBatch | undefined

  constructor (rules: PathRules, options: FileOptions) {
    this.#rules = rules
    this.#options = options
    this.#revalidateMs = revalidateMsOf(options)
    this.#trusted = this.#revalidateMs === 0 ? undefined : new LruMap(MOST_TRUSTED_PATHS)
    this.#trustedMissing = this.#trusted && new LruMap(MOST_TRUSTED_PATHS)
  }

  /** What a stat within the last `revalidateMs` found. That a file was missing is trusted only for a hashed name. */
  cachedStat (path: string, plainPath?: string): Located | undefined {
    if (this.#trusted === undefined) return undefined
    const now = performance.now()
    const isHashed = plainPath !== undefined && now < (this.#trustedMissing?.get(path) ?? 0)
    const trusted = this.#trusted.get(isHashed ? plainPath : path)
    return trusted !== undefined && now < trusted.until && (!isHashed || trusted.file.path === plainPath) ? trusted.file : undefined
  }

  /**
   * The requests of one event-loop turn share one stat of each file. It starts when the turn
   * ends, after all of them have arrived, so each sees every write that came before it.
   * `plainPath` is what `path` stands for if it is a hashed name. A real file of that name comes first.
   */
  locate (path: string, plainPath?: string): Promise<Located | undefined> {
    const batch = this.#thisTurn ??= this.#nextBatch()
    let file = batch.files.get(path)
    if (file === undefined) {
      file = batch.start.then(() => plainPath === undefined ? this.#look(batch, path) : this.#lookByHash(batch, path, plainPath))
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

  #look (batch: StatBatch, path: string): Promise<Located | undefined> {
    return this.#trusted === undefined ? this.#search(batch, path) : this.#searchAndTrust(batch, path)
  }

  async #lookByHash (batch: StatBatch, path: string, plainPath: string): Promise<Located | undefined> {
    // Such a file nearly never exists, and asking a thread for that would cost a fifth of a request's time.
    const own = this.#rules.roots.some((root) => fs.existsSync(root + path)) ? await this.#look(batch, path) : undefined
    if (own !== undefined) return own
    const until = performance.now() + this.#revalidateMs
    const plain = await this.#look(batch, plainPath)
    if (plain?.path !== plainPath) return await this.#look(batch, path)
    this.#trustedMissing?.set(path, until)
    return plain
  }

  async #searchAndTrust (batch: StatBatch, path: string): Promise<Located | undefined> {
    const until = performance.now() + this.#revalidateMs
    this.#trusted?.delete(path)
    const file = await this.#search(batch, path)
    if (file !== undefined) this.#trusted?.set(path, { file, until })
    return file
  }

  async #search (batch: StatBatch, path: string): Promise<Located | undefined> {
    if (this.#rules.hides(path)) return undefined
    for (const root of this.#rules.roots) {
      let name = path
      let entry = await this.#inspect(batch, root, name)
      if (!entry?.stats.isFile()) {
        for (name of this.#rules.completionsOf(path, entry?.stats.isDirectory() === true)) {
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
    return this.#rules.mayServe(entry.realPath, realRoot) ? entry : undefined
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
