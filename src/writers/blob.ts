import type { Body, WebStream, WriteContext, Writer } from '../contract.js'
import { errors, kindOf, placeOf } from '../errors.js'
import type { DownloadOption } from '../http/attachment.js'
import { toEntityTag } from '../http/conditions.js'
import { MEDIA_TYPE } from '../http/media-type.js'
import { describeBytes } from '../openapi/bodies.js'
import { checkOptions, Options } from '../options/check-options.js'
import { isBytes, isObject, isStream, isWebResponse, toBuffer } from '../values/kinds.js'
import { discard } from '../values/source.js'
import { Answer, type Subject } from './bytes/answer.js'
import { withoutDiskPath } from './bytes/disk-errors.js'
import { PresentationSchemas, withOwnDisposition } from './bytes/presentation.js'
import { typeOfName, UNKNOWN_TYPE } from './bytes/type-of-name.js'
import { contentHash, contentTag, SMALL_BYTES, versionOf, type Version } from './bytes/version.js'
import { isRefusedSpelling } from './bytes/wildcard-guard.js'
import { describeAs } from './payload-kind.js'

/** The options of `blob()`. */
export interface BlobOptions {
  /**
   * Makes the browser save the response as a file. Give a file name, `true` to use the `name` of the returned value, or
   * a function of the request that returns either. Default: false.
   */
  download?: DownloadOption
  /**
   * Makes the browser display the response, and sets the file name that it suggests if the user saves it. Give a file
   * name, or `true` to use the `name` of the returned value. `download` overrides this option. Default: false.
   */
  inline?: string | boolean
  /**
   * Set `true` for content that users have uploaded. The response headers then stop the browser from guessing the media
   * type, and from running scripts in HTML or SVG. Images and PDFs are still displayed. Default: false.
   */
  untrusted?: boolean
  /**
   * The Cache-Control header, such as `'public, max-age=3600'`, or `false` to send none. A header that the handler has
   * set overrides this option. Default: `no-cache`.
   * A function receives the `name` of the returned value, or an empty string if the value has no name.
   */
  cacheControl?: string | false | ((name: string) => string | false | undefined)
}

type Opened = ArrayBufferView | ArrayBuffer | Blob | NodeJS.ReadableStream | WebStream | AsyncIterable<Uint8Array>

/** Describes content that is stored elsewhere, such as in an object store, and is fetched only when it is needed. */
export interface BlobSource {
  /** The total size in bytes. A numeric string, as from a BIGINT column or a Content-Length header, is accepted. */
  readonly size: number | bigint | string
  /** The Content-Type header. Default: the type for the extension of `name`, or else `application/octet-stream`. */
  readonly type?: string | null | undefined
  /** The file name for `download: true` and `inline: true`. */
  readonly name?: string | null | undefined
  /** Overrides the writer's `download`. */
  readonly download?: string | boolean | null | undefined
  /** Overrides the writer's `inline`. */
  readonly inline?: string | boolean | null | undefined
  /** The ETag header: a string that changes whenever the content does, such as a hash. The writer adds the quotes. */
  readonly etag?: string | null | undefined
  /** The Last-Modified header, as a Date, milliseconds since 1970, or a date string. */
  readonly lastModified?: Date | number | string | null | undefined
  /**
   * Returns exactly the bytes from `start` to `end`, both inclusive. The writer does not call it for a HEAD request, a
   * 304 response or a size of 0. `signal` aborts when the client disconnects or the app closes.
   */
  open(range: { start: number, end: number, signal: AbortSignal }): Opened | PromiseLike<Opened>
}

/** What a handler returns to `blob()`: a Blob or File, bytes, or a `BlobSource` that is opened on demand. */
export type BlobValue = Blob | ArrayBufferView | ArrayBuffer | BlobSource

const BlobSchema = Options(PresentationSchemas)
const DIGITS = /^\d+$/
const NAMELESS: Subject = { path: '', fileName: '', type: UNKNOWN_TYPE }

/**
 * Creates a writer for binary content from memory, a database or an object store. It supports HEAD requests,
 * conditional requests and range requests.
 *
 * @example
 * app.get('/videos/:id', { writer: blob() }, async (request) => {
 *   const { size, hash } = await store.describe(request.params.id)
 *   return { size, type: 'video/mp4', etag: hash, open: ({ start, end }) => store.read(request.params.id, start, end) }
 * })
 */
export function blob (options: BlobOptions = {}): Writer<BlobValue> {
  checkOptions('blob()', BlobSchema, options)
  const presentation = { ...options }

  return {
    describeResponse: describeAs('bytes', describeBytes),

    write (value, context) {
      if (isRefusedSpelling(context)) throw new errors.FST_RESPOND_FILE_FORBIDDEN()
      if (isBytes(value)) {
        const bytes = toBuffer(value)
        const etag = bytes.length > SMALL_BYTES ? undefined : contentTag(contentHash().update(bytes).digest())
        return new Answer(context, NAMELESS, { size: bytes.length, etag }, presentation).withWhole(bytes)
      }
      const { subject, version } = describe(value, context)
      const answer = new Answer(context, subject, version, withOwnDisposition(presentation, value as BlobSource))
      if (!answer.needsBytes) return answer.withoutBytes()
      if (!isBlob(value)) return openRange(value, answer, context)
      const { start, end } = answer.range
      return answer.withStream((answer.status === 206 ? value.slice(start, end + 1) : value).stream())
    }
  }
}

async function openRange (source: BlobSource, answer: Answer, context: WriteContext): Promise<Body> {
  let opened: unknown
  try {
    opened = await source.open({ ...answer.range, signal: context.signal })
  } catch (error) {
    throw withoutDiskPath(error)
  }

  if (isBytes(opened)) {
    if (opened.byteLength === answer.length) return answer.withPart(toBuffer(opened))
    throw new errors.FST_RESPOND_LENGTH_MISMATCH(placeOf(context.route), answer.length)
  }
  if (isBlob(opened)) return answer.withStream(opened.stream())
  if (isStream(opened)) return answer.withStream(opened)
  discard(opened)
  const [found, remedy] = isWebResponse(opened)
    ? ['a Response', 'Return response.body from open().']
    : [kindOf(opened), 'Return bytes or a stream from open().']
  return refuse(context, 'bytes or a stream from open()', `an open() that gave ${found}`, remedy)
}

/** By its methods, so that the Blob of a fetch or form library counts. */
function isBlob (value: unknown): value is Blob {
  return isObject(value) && typeof value.slice === 'function' && typeof value.stream === 'function'
}

function describe (value: unknown, context: WriteContext): { subject: Subject, version: Version } {
  if (!isObject(value) || !(typeof value.open === 'function' || isBlob(value))) {
    const found = isStream(value) ? 'a stream, which has no size and cannot seek' : kindOf(value)
    return refuse(context, 'a Blob, bytes, or an object with size and open', found, 'Return { size, open }.')
  }
  const members: Partial<Record<keyof BlobSource, unknown>> = value

  function refuseMember (name: keyof BlobSource, needed: string): never {
    return refuse(context, `"${name}" to be ${needed}`, `${kindOf(members[name])} that is not valid`, `Correct "${name}".`)
  }
  function textOf (name: 'name' | 'type' | 'etag'): string | undefined {
    const text = members[name] ?? ''
    return typeof text === 'string' ? text || undefined : refuseMember(name, 'a string')
  }

  const size = numberOf(members.size)
  if (!Number.isSafeInteger(size) || size < 0) refuseMember('size', 'a whole number of bytes')
  const lastModified = timeOf(members.lastModified)
  if (Number.isNaN(lastModified)) refuseMember('lastModified', 'a valid date')
  const etag = textOf('etag')
  return {
    subject: subjectOf(textOf('name') ?? '', textOf('type')),
    version: versionOf(size, etag === undefined ? undefined : toEntityTag(etag), lastModified)
  }
}

function subjectOf (name: string, type: string | undefined): Subject {
  if (type === undefined) return { path: name, fileName: name, type: typeOfName(name) }
  // A stored type is often an uploader's word, and a bad one must not keep the bytes from being fetched.
  return { path: name, fileName: name, type: MEDIA_TYPE.test(type) ? type : UNKNOWN_TYPE, isTypeGiven: true }
}

function numberOf (size: unknown): number {
  if (typeof size === 'number') return size
  return typeof size === 'bigint' || (typeof size === 'string' && DIGITS.test(size)) ? Number(size) : NaN
}

function timeOf (date: unknown): number | undefined {
  if (date === undefined || date === null) return undefined
  return date instanceof Date || typeof date === 'number' || typeof date === 'string' ? new Date(date).getTime() : NaN
}

function refuse ({ route }: WriteContext, needed: string, found: string, remedy: string): never {
  throw new errors.FST_RESPOND_INVALID_VALUE(placeOf(route), 'blob', needed, found, remedy)
}
