import type { Body, RouteInfo, WriteContext } from '../../contract.js'
import { errors, placeOf } from '../../errors.js'
import { addVary } from '../../http/vary.js'
import { warn } from '../../options/warn.js'
import { Answer, isPlainRead, type AnswerOptions, type Subject } from '../bytes/answer.js'
import { isTextLike } from '../bytes/compressible.js'
import { SMALL_BYTES, taggedWith } from '../bytes/version.js'
import { ownsReply } from '../owns-reply.js'
import { asksForPlain, Codings } from './codings.js'
import { CODINGS, LARGEST_COMPRESSED, SMALLEST_COMPRESSED, type Compressor } from './compressor.js'
import { closeFile, openFile, readWhole, streamRange, type DiskEntry, type OpenFile } from './disk.js'
import { versionOfFile } from './file-times.js'
import { Locator, type Located } from './locator.js'
import type { Copies, MemoryCache } from './memory-cache.js'
import { takesFallback, withTrailingSlash } from './navigation.js'
import { fallbackOf, type FileOptions } from './options.js'

/** How often a file may be replaced between being found and being opened before the request fails. */
const MOST_ATTEMPTS = 20
/** A file that has changed this often in a row may be a log, which is sent as far as it reached when it was opened. */
const STRICT_ATTEMPTS = 5

/** One writer's files in one app. */
export class Site {
  readonly #options: FileOptions
  readonly #locator: Locator
  readonly #memory: MemoryCache
  readonly #compressor: Compressor | undefined
  readonly #codings = new Codings()
  readonly #warned = new WeakSet<RouteInfo>()
  readonly #maxFileBytes: number
  readonly #fallback: string | undefined

  constructor (roots: readonly string[], options: FileOptions, memory: MemoryCache, compressor: Compressor | undefined) {
    this.#options = options
    this.#locator = new Locator(roots, options)
    this.#memory = memory
    this.#compressor = compressor
    this.#maxFileBytes = (typeof options.cache === 'object' ? options.cache.maxFileBytes : undefined) ?? SMALL_BYTES
    this.#fallback = fallbackOf(options)
  }

  async lacksFallback (): Promise<boolean> {
    return this.#fallback !== undefined && await this.#locator.locate(this.#fallback) === undefined
  }

  /** Does not wait when a cached stat and the memory have all that it takes. */
  serve (path: string, options: AnswerOptions, context: WriteContext): Body | Promise<Body> {
    const found = this.#locator.cachedStat(path)
    if (found !== undefined && this.#redirectOf(found, context) === undefined) {
      const file = this.#chooseCoding(found, context)
      const copies = this.#mayCompress(file, context) ? this.#memory.copiesOf(file) ?? null : undefined
      const copy = copies && this.#answerFromCopy(file, copies, options, context)
      if (copy) return copy.answer.withWhole(copy.bytes)
      const content = copies === null ? undefined : this.#memory.get(file)
      if (content !== undefined) return new Answer(context, file, content.version, options).withWhole(content.bytes)
    }
    return this.#serveFromDisk(path, options, context)
  }

  async #serveFromDisk (asked: string, options: AnswerOptions, context: WriteContext): Promise<Body> {
    let path = asked
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      const found = (attempt === 0 ? this.#locator.cachedStat(path) : undefined) ?? await this.#locator.locate(path)
      if (!ownsReply(context)) return undefined
      if (found === undefined) {
        this.#warnIfAbsolute(path, context)
        const fallback = this.#fallback
        if (fallback === undefined || path === fallback || !takesFallback(context)) return context.notFound()
        path = fallback
        continue
      }

      const location = path === asked ? this.#redirectOf(found, context) : undefined
      if (location !== undefined) {
        context.reply.code(301).header('location', location)
        return undefined
      }

      const file = this.#chooseCoding(found, context)
      if (this.#mayCompress(file, context)) {
        const copies = this.#memory.copiesOf(file) ?? await this.#compress(file, context)
        const copy = copies && this.#answerFromCopy(file, copies, options, context)
        if (copy) return copy.answer.withWhole(copy.bytes)
      }
      if (attempt >= STRICT_ATTEMPTS) {
        const opened = await openFile(file, true)
        if (opened === undefined) continue
        if (opened.stats.size > this.#maxFileBytes) return streamAsOpened(opened, file, options, context)
        const content = await readWhole(opened)
        if (content !== undefined) return new Answer(context, file, content.version, options).withWhole(content.bytes)
      } else if (file.stats.size <= this.#maxFileBytes) {
        const content = this.#memory.get(file) ?? await this.#memory.load(file)
        if (content !== undefined) return new Answer(context, file, content.version, options).withWhole(content.bytes)
      } else {
        const answer = new Answer(context, file, versionOfFile(file.stats), options)
        if (!answer.needsBytes) return answer.withoutBytes()
        const opened = await openFile(file)
        if (opened !== undefined) return answer.withStream(streamRange(opened, answer.range))
      }
    }
    throw new errors.FST_RESPOND_FILE_UNREADABLE({ cause: new Error(`${path} changed each time it was opened`) })
  }

  /** The client gets a plain 404, since it must not learn the root. */
  #warnIfAbsolute (path: string, { route, reply }: WriteContext): void {
    if (this.#warned.has(route) || !this.#locator.startsWithRoot(`/${path}`)) return
    this.#warned.add(route)
    const problem = 'the handler returned an absolute path, so no file was found. Paths are relative to the root of file().'
    warn(reply.log, new errors.FST_RESPOND_INVALID_OPTION(placeOf(route), problem))
  }

  #redirectOf ({ isIndex }: Located, { request, reply }: WriteContext): string | undefined {
    return isIndex && this.#options.redirect && isPlainRead(reply) ? withTrailingSlash(request.originalUrl) : undefined
  }

  /** The file itself, or the precompressed sibling that the client likes best. */
  #chooseCoding (file: Located, { request, reply }: WriteContext): DiskEntry & Subject {
    if (this.#options.preCompressed) addVary(reply, 'Accept-Encoding')
    if (file.encoded === undefined) return file
    const coding = this.#codings.best(request.headers, file.encoded.keys())
    const sibling = file.encoded.get(coding)
    return sibling === undefined ? file : { ...file, ...sibling, coding }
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

  #answerFromCopy (file: Subject, copies: Copies, options: AnswerOptions, context: WriteContext): { answer: Answer, bytes: Buffer } | undefined {
    const { request: { headers }, reply } = context
    const coding = this.#codings.best(headers, copies.byCoding.keys())
    const copy = copies.byCoding.get(coding)
    if (copy === undefined) return undefined
    const ownTag = reply.getHeader('etag')?.toString()
    const etag = ownTag === undefined ? options.etag === false ? undefined : copy.version.etag : taggedWith(ownTag, coding)
    if (asksForPlain(headers, etag, ownTag ?? copies.plainTag)) return undefined
    const subject = { path: file.path, fileName: file.fileName, type: file.type, coding, refusesRanges: etag === undefined || etag.startsWith('W/') }
    return { answer: new Answer(context, subject, copy.version, options), bytes: copy.bytes }
  }
}

/** By its own stats, not those of the look before: a file that replaced another may have been given that one's inode. */
function streamAsOpened (opened: OpenFile, subject: Subject, options: AnswerOptions, context: WriteContext): Body {
  let stream: object | undefined
  try {
    const answer = new Answer(context, subject, versionOfFile(opened.stats), options)
    if (answer.needsBytes) stream = streamRange(opened, answer.range)
    return stream === undefined ? answer.withoutBytes() : answer.withStream(stream)
  } finally {
    if (stream === undefined) closeFile(opened)
  }
}
