import encodeUrl from 'encodeurl'
import { LruMap } from 'toad-cache'
import type { RouteInfo } from '../../contract.js'
import { errors, show } from '../../errors.js'
import { appStateOf, type AppState } from '../../fastify/app-state.js'
import { hasSettled } from './file-times.js'
import { MOST_FINGERPRINTS, type Fingerprints } from './fingerprints.js'
import { hashedName } from './hashed-names.js'
import { locateSync } from './locate-sync.js'
import { FORBIDDEN_PATH, revalidateMsOf, type FileOptions } from './options.js'
import type { NamedEntry, PathRules } from './path-rules.js'

const PLACE = 'file({ fingerprint })'
const GIVE_A_PREFIX = "Give it one: fingerprint: { prefix: '/assets/' }."
const PARAMETER = /(?<!:):(?!:)/

interface Remembered {
  readonly file: NamedEntry
  /** What follows the prefix. */
  readonly name: string
  readonly trustedUntil: number
}

/** The `url()` of one writer. It remembers only files that exist, so paths from users' data cannot fill it with others. */
export class AssetUrls {
  readonly #rules: PathRules
  readonly #fingerprints: Fingerprints
  readonly #revalidateMs: number
  readonly #remembered = new LruMap<Remembered>(MOST_FINGERPRINTS)
  readonly #isPrefixGiven: boolean
  /** The wildcard routes of each app that is booting. */
  readonly #routes = new WeakMap<AppState, Set<string>>()
  #prefix: string | undefined
  /** The app that the prefix came from. */
  #app: AppState | undefined

  constructor (rules: PathRules, options: FileOptions, fingerprints: Fingerprints) {
    const given = typeof options.fingerprint === 'object' ? options.fingerprint.prefix : undefined
    this.#rules = rules
    this.#fingerprints = fingerprints
    this.#revalidateMs = revalidateMsOf(options)
    this.#isPrefixGiven = given !== undefined
    this.#prefix = given && asPrefix(given)
  }

  addRoute ({ server, method, url = '' }: RouteInfo): void {
    if (this.#isPrefixGiven) return
    const app = appStateOf(server)
    const routes = this.#routes.get(app) ?? new Set()
    if (!this.#routes.has(app)) app.afterPrepare.push(() => this.#takePrefix(app, [...routes]))
    this.#routes.set(app, routes)
    if (url.endsWith('*') && method.includes('GET')) routes.add(url)
  }

  of (path: string): string {
    if (this.#prefix === undefined) {
      throw new errors.FST_RESPOND_INVALID_OPTION(PLACE,
        'url() works once the app is ready, if a wildcard route has this writer. ' +
        `Otherwise, it needs a prefix. ${GIVE_A_PREFIX}`)
    }
    const earlier = this.#remembered.get(path)
    const isTrusted = earlier !== undefined && this.#revalidateMs > 0 && performance.now() < earlier.trustedUntil
    return this.#prefix + (isTrusted ? earlier.name : this.#nameOf(path, earlier))
  }

  #nameOf (path: string, earlier: Remembered | undefined): string {
    const trustedUntil = performance.now() + this.#revalidateMs
    const file = this.#locate(path, earlier?.file)
    const mayKeep = hasSettled(file.stats, Date.now())
    let name = file === earlier?.file ? earlier.name : undefined
    if (name === undefined) {
      const hash = this.#fingerprints.of(file)
      name = (hash === undefined ? file.path : hashedName(file.path, hash)).toWellFormed().split('/').map(encodeURIComponent).join('/')
    }
    if (mayKeep) this.#remembered.set(path, { file, name, trustedUntil })
    else this.#remembered.delete(path)
    return name
  }

  #locate (path: string, known: NamedEntry | undefined): NamedEntry {
    let file: NamedEntry | undefined
    try {
      if (typeof path === 'string' && !FORBIDDEN_PATH.test(path)) file = locateSync(this.#rules, path.replace(/^\//, ''), known)
    } catch (error) {
      // A refusal would make the page that asks for the URL a 403.
      if (!(error instanceof errors.FST_RESPOND_FILE_FORBIDDEN)) throw error
    }
    if (file === undefined) throw new errors.FST_RESPOND_FILE_NO_URL({ cause: new Error(`url(${show(path)})`) })
    return file
  }

  #takePrefix (app: AppState, routes: string[]): void {
    const prefixes = new Set(routes.map((url) => asPrefix(url.slice(0, -1).replaceAll('::', ':'))))
    // One writer may serve several apps, but url() cannot know which of them is asking.
    if (this.#prefix !== undefined && this.#app?.isClosing === false) prefixes.add(this.#prefix)
    const [prefix] = prefixes
    if (prefixes.size !== 1 || routes.some((url) => PARAMETER.test(url))) {
      const found = prefixes.size === 0 ? 'no GET route with a wildcard has this writer' : `the writer is used under ${[...prefixes].join(' and ')}`
      throw new errors.FST_RESPOND_INVALID_OPTION(PLACE,
        `there is no single prefix for url(), because ${found}. ${GIVE_A_PREFIX}`)
    }
    this.#prefix = prefix
    this.#app = app
  }
}

function asPrefix (start: string): string {
  return encodeUrl(start.endsWith('/') ? start : `${start}/`)
}
