import type { Body, RouteInfo, WriteContext } from '../../contract.js'
import { errors, placeOf } from '../../errors.js'
import { addVary } from '../../http/vary.js'
import { warn } from '../../options/warn.js'
import { isPlainRead, type Answer, type AnswerOptions, type Subject } from '../bytes/answer.js'
import { isTextLike } from '../bytes/compressible.js'
import { hasLifetime } from '../bytes/presentation.js'
import { SMALL_BYTES, taggedWith } from '../bytes/version.js'
import { ownsReply } from '../owns-reply.js'
import { answerFor, streamAsOpened, withContent, type Chosen, type Wanted } from './answers.js'
import { asksForPlain, Codings } from './codings.js'
import { CODINGS, LARGEST_COMPRESSED, SMALLEST_COMPRESSED, type Compressor } from './compressor.js'
import { openFile, readWhole, streamRange, type DiskEntry } from './disk.js'
import { versionOfFile } from './file-times.js'
import { verifiedRange, type Fingerprints } from './fingerprints.js'
import { readHashedName, servesPlainName, type HashedName } from './hashed-names.js'
import { Locator, type Located } from './locator.js'
import type { Copies, MemoryCache } from './memory-cache.js'
import { takesFallback, withTrailingSlash } from './navigation.js'
import { fallbackOf, type FileOptions } from './options.js'
import type { PathRules } from './path-rules.js'

/** How often a file may be replaced between being found and being opened before the request fails. */
const MOST_ATTEMPTS = 20
/** A file that has changed this often in a row may be a log, which is sent as far as it reached when it was opened. */
const STRICT_ATTEMPTS = 5

interface Stores {
  readonly memory: MemoryCache
  readonly compressor: Compressor | undefined
  readonly fingerprints: Fingerprints | undefined
}

interface Found {
  readonly file: Located
  /** The hash in the name by which it was asked for, if any. */
  readonly hash?: string
}

/** One writer's files in one app. */
export class Site {
  readonly #options: FileOptions
  readonly #roots: readonly string[]
  readonly #locator: Locator
  readonly #memory: MemoryCache
  readonly #compressor: Compressor | undefined
  readonly #fingerprints: Fingerprints | undefined
  readonly #codings = new Codings()
  readonly #warned = new WeakSet<RouteInfo>()
  readonly #maxFileBytes: number
  readonly #fallback: string | undefined

  constructor (rules: PathRules, options: FileOptions, { memory, compressor, fingerprints }: Stores) {
    this.#options = options
    this.#roots = rules.roots
    this.#locator = new Locator(rules, options)
    this.#memory = memory
    this.#compressor = compressor
    this.#fingerprints = fingerprints
    this.#maxFileBytes = (typeof options.cache === 'object' ? options.cache.maxFileBytes : undefined) ?? SMALL_BYTES
    this.#fallback = fallbackOf(options)
  }

  async lacksFallback (): Promise<boolean> {
    return this.#fallback !== undefined && await this.#locator.locate(this.#fallback) === undefined
  }

  /** Does not wait when a cached stat and the memory have all that it takes. */
  serve (path: string, options: AnswerOptions, context: WriteContext): Body | Promise<Body> {
    const hashed = this.#hashedNameOf(path)
    const found = asFound(this.#locator.cachedStat(path, hashed?.plainPath), hashed, context)
    if (found !== undefined && this.#redirectOf(found.file, context) === undefined) {
      const file = this.#chooseCoding(found, context)
      const wanted = { file, options, context }
      const copies = this.#mayCompress(file, context) ? this.#memory.copiesOf(file) ?? null : undefined
      const copy = copies && this.#answerFromCopy(wanted, copies)
      if (copy) return copy.answer.withWhole(copy.bytes)
      const content = copies === null ? undefined : this.#memory.get(file)
      if (content !== undefined) return withContent(wanted, content)
    }
    return this.#serveFromDisk(path, hashed, options, context)
  }

  async #serveFromDisk (asked: string, hashed: HashedName | undefined, options: AnswerOptions, context: WriteContext): Promise<Body> {
    let path = asked
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      const name = path === asked ? hashed : this.#hashedNameOf(path)
      const cached = attempt === 0 ? this.#locator.cachedStat(path, name?.plainPath) : undefined
      const found = asFound(cached ?? await this.#locator.locate(path, name?.plainPath), name, context)
      if (!ownsReply(context)) return undefined
      if (found === undefined) {
        this.#warnIfAbsolute(path, context)
        const fallback = this.#fallback
        if (fallback === undefined || path === fallback || !takesFallback(context)) return context.notFound()
        path = fallback
        continue
      }

      const location = path === asked ? this.#redirectOf(found.file, context) : undefined
      if (location !== undefined) {
        context.reply.code(301).header('location', location)
        return undefined
      }

      const file = this.#chooseCoding(found, context)
      const wanted: Wanted = { file, options, context }
      if (this.#mayCompress(file, context)) {
        const copies = this.#memory.copiesOf(file) ?? await this.#compress(file, context)
        const copy = copies && this.#answerFromCopy(wanted, copies)
        if (copy) return copy.answer.withWhole(copy.bytes)
        wanted.awaitsCopy = copies === undefined && context.request.headers.range === undefined
      }
      if (attempt >= STRICT_ATTEMPTS) {
        const opened = await openFile(file, true)
        if (opened === undefined) continue
        if (opened.stats.size > this.#maxFileBytes) return streamAsOpened(wanted, opened)
        const content = await readWhole(opened)
        if (content !== undefined) return withContent(wanted, content)
      } else if (file.stats.size <= this.#maxFileBytes) {
        const content = this.#memory.get(file) ?? await this.#memory.load(file)
        if (content !== undefined) return withContent(wanted, content)
      } else {
        const fingerprint = file.promised === undefined ? undefined : this.#fingerprints?.of(file)
        const answer = answerFor(wanted, file, versionOfFile(file.stats), fingerprint)
        if (!answer.needsBytes) return answer.withoutBytes()
        const opened = await openFile(file)
        if (opened === undefined) continue
        const mustVerify = fingerprint !== undefined && fingerprint === file.promised
        return answer.withStream(mustVerify ? verifiedRange(opened, answer.range, fingerprint) : streamRange(opened, answer.range))
      }
    }
    throw new errors.FST_RESPOND_FILE_UNREADABLE({ cause: new Error(`${path} changed each time it was opened`) })
  }

  #hashedNameOf (path: string): HashedName | undefined {
    return this.#fingerprints === undefined ? undefined : readHashedName(path)
  }

  /** The client gets a plain 404, since it must not learn the root. */
  #warnIfAbsolute (path: string, { route, reply }: WriteContext): void {
    if (this.#warned.has(route) || !this.#roots.some((root) => `/${path}`.startsWith(root))) return
    this.#warned.add(route)
    const problem = 'the handler returned an absolute path, so no file was found. Paths are relative to the root of file().'
    warn(reply.log, new errors.FST_RESPOND_INVALID_OPTION(placeOf(route), problem))
  }

  #redirectOf ({ isIndex }: Located, { request, reply }: WriteContext): string | undefined {
    return isIndex && this.#options.redirect && isPlainRead(reply) ? withTrailingSlash(request.originalUrl) : undefined
  }

  /** The file itself, or the precompressed sibling that the client likes best. */
  #chooseCoding ({ file, hash }: Found, { request, reply }: WriteContext): Chosen {
    if (this.#options.preCompressed) addVary(reply, 'Accept-Encoding')
    const coding = file.encoded === undefined ? 'identity' : this.#codings.best(request.headers, file.encoded.keys())
    const sibling = file.encoded?.get(coding)
    if (hash === undefined) return sibling === undefined ? file : { ...file, ...sibling, coding }

    // A build may have left an old sibling behind, so it must be seen to hold the bytes that the URL names.
    const fingerprints = this.#fingerprints as Fingerprints
    const promised = sibling !== undefined && fingerprints.of(file) === hash ? fingerprints.ofCompressed(sibling, coding, hash) : undefined
    if (promised !== undefined) return { ...file, ...sibling, coding, promised }
    // Spelled out, because a spread that adds a property is slow.
    return { realPath: file.realPath, stats: file.stats, path: file.path, fileName: file.fileName, type: file.type, promised: hash }
  }

  /** Whether this request may get a copy of the file. Adds to Vary if any request may. */
  #mayCompress ({ stats: { size }, type, coding }: DiskEntry & Subject, { request, reply }: WriteContext): boolean {
    if (this.#compressor === undefined || !isTextLike(String(reply.getHeader('content-type') ?? type))) return false
    addVary(reply, 'Accept-Encoding')
    const isEncoded = coding !== undefined || reply.hasHeader('content-encoding')
    return !isEncoded && size >= SMALLEST_COMPRESSED && size <= LARGEST_COMPRESSED && this.#codings.best(request.headers, CODINGS) !== 'identity'
  }

  async #compress (file: DiskEntry, { route }: WriteContext): Promise<Copies | undefined> {
    await this.#compressor?.request({ file, memory: this.#memory, hasContentTag: file.stats.size <= this.#maxFileBytes, log: route.server.log })
    return this.#memory.copiesOf(file)
  }

  #answerFromCopy (wanted: Wanted, copies: Copies): { answer: Answer, bytes: Buffer } | undefined {
    const { file, options, context } = wanted
    const { request: { headers }, reply } = context
    const coding = this.#codings.best(headers, copies.byCoding.keys())
    const copy = copies.byCoding.get(coding)
    if (copy === undefined) return undefined
    const ownTag = reply.getHeader('etag')?.toString()
    const etag = ownTag === undefined ? options.etag === false ? undefined : copy.version.etag : taggedWith(ownTag, coding)
    const isKeptLong = (): boolean => file.promised !== undefined || hasLifetime(context, options, file.path)
    if (asksForPlain(headers, etag, ownTag ?? copies.plainTag, isKeptLong)) return undefined
    const subject = { path: file.path, fileName: file.fileName, type: file.type, coding, refusesRanges: etag === undefined || etag.startsWith('W/') }
    return { answer: answerFor(wanted, subject, copy.version, copy.fingerprint), bytes: copy.bytes }
  }
}

/** Undefined also for a hashed name that would lead around another route. */
function asFound (file: Located | undefined, hashed: HashedName | undefined, context: WriteContext): Found | undefined {
  if (file === undefined) return undefined
  if (file.path !== hashed?.plainPath) return { file }
  return servesPlainName(context, hashed.hash) ? { file, hash: hashed.hash } : undefined
}
