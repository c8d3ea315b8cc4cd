import type { FastifyReply } from 'fastify'
import type { Body, WriteContext } from '../../contract.js'
import { errors } from '../../errors.js'
import { trailerNamesOf } from '../../fastify/internals.js'
import { disposition } from '../../http/attachment.js'
import { keepOnlyCacheRestrictions } from '../../http/cache-control.js'
import { judgeConditions, judgeRange, type ByteRange } from '../../http/conditions.js'
import { addSandbox } from '../../http/content-security-policy.js'
import { canRunScripts } from '../../http/media-type.js'
import { discard } from '../../values/source.js'
import { ownsReply } from '../owns-reply.js'
import { mayBeCompressedLater } from './compressible.js'
import { ExactStream } from './exact-stream.js'
import { cacheControlOf, dispositionOf, type Caching, type Disposition, type Presentation } from './presentation.js'
import { knownTypeOf, UNKNOWN_TYPE } from './type-of-name.js'
import { taggedWith, type Version } from './version.js'

/** What is being served, apart from its bytes. */
export interface Subject {
  /** What a `cacheControl` function gets. */
  readonly path: string
  /** The name to save it under, or the empty string. */
  readonly fileName: string
  readonly type: string
  /** Whether the app has named the type, so that no file name may change it. */
  readonly isTypeGiven?: boolean
  /** The content coding that the bytes already have. */
  readonly coding?: string | undefined
  readonly refusesRanges?: boolean
}

export interface AnswerOptions extends Presentation {
  readonly etag?: boolean | undefined
  readonly lastModified?: boolean | undefined
}

/** Whether conditions, ranges and redirects apply. Under another status, a file is only a page about something else. */
export function isPlainRead ({ statusCode, request: { method } }: FastifyReply): boolean {
  return statusCode === 200 && (method === 'GET' || method === 'HEAD')
}

/**
 * The response to one request for a file or a blob, the same wherever its bytes are.
 * Making one decides everything, throws a 412 or 416, and leaves the reply alone. So the bytes can be opened next, and
 * if that fails or takes too long, no header is there to mislabel the error. A `with…` method then sets the headers.
 */
export class Answer {
  readonly status: 200 | 206 | 304 = 200
  /** The bytes that the response describes. */
  readonly range: ByteRange
  readonly #context: WriteContext
  readonly #subject: Subject
  readonly #version: Version
  readonly #cacheControl: string | undefined
  readonly #dropsLifetimes: boolean
  readonly #disposition: Disposition | undefined
  readonly #type: string
  readonly #isUntrusted: boolean

  constructor (context: WriteContext, subject: Subject, version: Version, options: AnswerOptions, caching?: Caching) {
    const { request, reply } = context
    const { size } = version
    this.#context = context
    this.#subject = subject
    this.#version = currentVersion(reply, version, options, subject.coding)
    this.range = { start: 0, end: size - 1 }

    if (isPlainRead(reply)) {
      const verdict = judgeConditions(request, this.#version)
      if (verdict === 412) throw new errors.FST_RESPOND_FILE_PRECONDITION_FAILED()
      const range = verdict === 304 || subject.refusesRanges ? 'whole' : judgeRange(request, this.#version, size)
      if (range === 'unsatisfiable') throw rangeError(size)
      this.status = range === 'whole' ? verdict : 206
      if (range !== 'whole') this.range = range
    }
    this.#cacheControl = cacheControlOf(context, options, subject.path, caching)
    this.#dropsLifetimes = caching === 'no-cache' || caching === 'no-store'
    this.#disposition = this.status === 304 ? undefined : dispositionOf(context, options, subject.fileName)
    this.#type = subject.type === UNKNOWN_TYPE ? typeByShownName(subject, this.#disposition?.name, options.inline) : subject.type
    this.#isUntrusted = options.untrusted === true
  }

  get length (): number {
    return this.range.end - this.range.start + 1
  }

  /** False for a HEAD, a 304 and an empty file, which `withoutBytes` answers. */
  get needsBytes (): boolean {
    return this.#hasBody && this.length > 0
  }

  get #hasBody (): boolean {
    return this.status !== 304 && this.#context.request.method !== 'HEAD'
  }

  withoutBytes (): Body {
    if (this.#hasBody) return this.withPart(Buffer.alloc(0))
    if (!this.#describe()) return undefined
    const { reply } = this.#context
    // Node refuses to announce trailers where no body can carry them.
    for (const name of trailerNamesOf(reply) ?? []) reply.removeTrailer(name)
    if (this.status !== 304) reply.header('content-length', String(this.length))
    return undefined
  }

  /** Takes from all the bytes what the request needs. */
  withWhole (bytes: Buffer): Body {
    if (!this.needsBytes) return this.withoutBytes()
    return this.withPart(this.status === 206 ? bytes.subarray(this.range.start, this.range.end + 1) : bytes)
  }

  /** For the bytes of `range`. Fastify adds their length, unless the reply has trailers. */
  withPart (bytes: Buffer): Body {
    return this.#describe() ? bytes : undefined
  }

  /** For a stream of the bytes of `range`, which is closed whatever happens. */
  withStream (stream: object): Body {
    const { reply, route } = this.#context
    const body = new ExactStream(stream, this.length, route)
    if (!this.#describe()) {
      discard(body)
      return undefined
    }
    // Trailers need chunks, and a message may have only one framing (RFC 9112 §6.2).
    if (trailerNamesOf(reply) === undefined) reply.header('content-length', String(this.length))
    return body
  }

  /** Sets the status and the headers. False if the reply has gone to someone else meanwhile. */
  #describe (): boolean {
    if (!ownsReply(this.#context)) return false
    const { reply } = this.#context
    const { etag, date, size } = this.#version
    const { coding, refusesRanges } = this.#subject
    const type = this.#type

    if (reply.statusCode === 200) {
      if (!refusesRanges) reply.header('accept-ranges', 'bytes')
      // A range is cut from these bytes, so other bytes must go out with no validator that If-Range takes.
      const isRecoded = coding === undefined && this.status !== 206 && mayBeCompressedLater(reply, type)
      if (isRecoded) reply.removeHeader('last-modified')
      else if (date !== undefined) reply.header('last-modified', date)
      if (etag !== undefined) reply.header('etag', isRecoded && !etag.startsWith('W/') ? `W/${etag}` : etag)
    }
    if (this.#dropsLifetimes) keepOnlyCacheRestrictions(reply)
    if (this.#cacheControl !== undefined) reply.header('cache-control', this.#cacheControl)
    // Also on a 304, whose headers replace those that the browser has stored.
    if (this.#isUntrusted) contain(reply, type)
    if (this.status !== 200) reply.code(this.status)
    if (this.status === 304) return true

    if (this.status === 206) reply.header('content-range', `bytes ${this.range.start}-${this.range.end}/${size}`)
    if (!reply.hasHeader('content-type')) reply.type(type)
    if (coding !== undefined) reply.header('content-encoding', coding)
    const shown = this.#disposition
    if (shown !== undefined && !reply.hasHeader('content-disposition')) reply.header('content-disposition', disposition(shown.type, shown.name))
    return true
  }
}

/** A browser saves an octet stream, even inline. But the bytes may be a user's, which must not run as a page. */
function typeByShownName ({ fileName, isTypeGiven }: Subject, ...names: unknown[]): string {
  if (isTypeGiven === true || knownTypeOf(fileName) !== undefined) return UNKNOWN_TYPE
  const type = names.map((name) => typeof name === 'string' ? knownTypeOf(name) : undefined).find((each) => each !== undefined)
  return type === undefined || canRunScripts(type) ? UNKNOWN_TYPE : type
}

/** Keeps a user's upload from running on the app's origin. A sandbox would also keep a PDF from showing. */
function contain (reply: FastifyReply, typeOfBytes: string): void {
  reply.header('x-content-type-options', 'nosniff')
  if (canRunScripts(String(reply.getHeader('content-type') ?? typeOfBytes))) addSandbox(reply)
}

/** The validators to send and compare: the handler's where it has set them, else ours unless they are switched off. */
function currentVersion (reply: FastifyReply, given: Version, options: AnswerOptions, coding: string | undefined): Version {
  const ours = withoutFutureDate(given)
  const ownTag = reply.getHeader('etag')?.toString()
  const ownDate: unknown = reply.getHeader('last-modified')
  const keepsTag = ownTag === undefined && options.etag !== false
  const keepsDate = ownDate === undefined && options.lastModified !== false
  if (keepsTag && keepsDate) return ours

  const etag = keepsTag ? ours.etag : ownTag && coding ? taggedWith(ownTag, coding) : ownTag
  if (keepsDate) return { ...ours, etag }
  // Node would send a Date in a form that HTTP does not know.
  const date = ownDate instanceof Date ? ownDate.toUTCString() : ownDate?.toString()
  return { size: ours.size, etag, date, lastModified: date === undefined ? undefined : Date.parse(date) }
}

/** RFC 9110 §8.8.2.1. The date is a second back, so that it does not vouch for a change within this second. */
function withoutFutureDate (version: Version): Version {
  const now = Date.now()
  const isAhead = version.lastModified !== undefined && Math.floor(version.lastModified / 1000) * 1000 > now
  return isAhead ? { ...version, date: new Date(now - 1000).toUTCString() } : version
}

function rangeError (size: number): Error {
  const headers = { 'content-range': `bytes */${size}` }
  return Object.assign(new errors.FST_RESPOND_FILE_RANGE_NOT_SATISFIABLE(), { headers })
}
