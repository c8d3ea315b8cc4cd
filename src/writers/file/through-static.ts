import { ReadStream } from 'node:fs'
import { basename } from 'node:path'
import type { FastifyReply } from 'fastify'
import type { Body, RouteInfo, WriteContext } from '../../contract.js'
import { errors, placeOf } from '../../errors.js'
import { addVary } from '../../http/vary.js'
import { warn } from '../../options/warn.js'
import { isObject } from '../../values/kinds.js'
import { discard } from '../../values/source.js'
import { Answer, type AnswerOptions, type Subject } from '../bytes/answer.js'
import { withoutDiskPath } from '../bytes/disk-errors.js'
import { UNKNOWN_TYPE } from '../bytes/type-of-name.js'
import type { Version } from '../bytes/version.js'
import { ownsReply } from '../owns-reply.js'
import { askStatic, sendFileOf, type SendFile, type StaticOutcome } from './ask-static.js'
import { isFixedTime } from './file-times.js'
import { takesFallback } from './navigation.js'
import { extensionsOf, fallbackOf, type FileOptions } from './options.js'
import type { FileSource } from './source.js'
import { servesDotfilesByDefault } from './static-dotfiles.js'

/** How often a file may change between being judged and being opened at a range before the request fails. */
const MOST_ATTEMPTS = 5
/** The ETag of @fastify/send: size and time. */
const TAG_OF_TIME = /^W\/"[\da-f]+-(-?[\da-f]+)"$/
const CODING_SUFFIX = /\.(?:br|gz|deflate)$/
/** What an `Answer` sets itself. */
const ANSWERED_HEADERS = new Set([
  'accept-ranges', 'cache-control', 'content-encoding', 'content-length', 'content-range', 'content-type',
  'etag', 'last-modified'
])

/** Whether a registration of @fastify/static has a root, by its `sendFile`. */
const rooted = new WeakMap<SendFile, boolean>()

/** Serves what the app's own @fastify/static finds, under the conditions, ranges and headers of any other file. */
export function throughStatic (options: FileOptions): FileSource {
  const { index, dotfiles } = options
  const given = { index: index && [index].flat(), dotfiles, extensions: options.extensions && extensionsOf(options) }
  const sendOptions = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined))
  const fallback = fallbackOf(options)

  async function serve (path: string, answerOptions: AnswerOptions, context: WriteContext): Promise<Body> {
    const { reply } = context
    const sendFile = sendFileOf(reply) ?? refuse(placeOf(context.route))
    // `allowedPath` gets a leading slash from the plugin's own routes. Without a root, one would open the whole disk.
    const hasRoot = rooted.get(sendFile) ?? await findRoot(sendFile, reply)
    const question = { path: hasRoot ? `/${path}` : path, options: sendOptions }

    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      const whole = await askStatic(sendFile, reply, question)
      if (!(whole.payload instanceof ReadStream)) {
        if (!ownsReply(context)) return undefined
        if (whole.status !== 404) return passOn(whole, reply)
        const fallsBack = fallback !== undefined && path !== fallback && takesFallback(context)
        return fallsBack ? serve(fallback, answerOptions, context) : context.notFound()
      }

      const answer = judge(path, whole, whole.payload, answerOptions, context)
      const sent = answer.needsBytes && answer.status === 206
        ? await askStatic(sendFile, reply, { ...question, range: answer.range })
        : whole
      if (sent.payload instanceof ReadStream && isSameFile(whole, sent)) {
        if (ownsReply(context)) addOtherHeaders(sent, reply)
        return answer.needsBytes ? answer.withStream(sent.payload) : answer.withoutBytes()
      }
      discard(sent.payload)
    }
    throw new errors.FST_RESPOND_FILE_UNREADABLE({ cause: new Error(`${path} changed each time it was opened`) })
  }

  return {
    serve,
    prepare (route: RouteInfo) {
      const { server } = route
      if (!server.hasReplyDecorator('sendFile')) refuse('file()')
      if (dotfiles !== undefined || !servesDotfilesByDefault(server)) return
      const problem = "This version of @fastify/static serves dotfiles such as .env by default. Give file() dotfiles: 'ignore', or 'allow' if you mean it."
      warn(server.log, new errors.FST_RESPOND_INVALID_OPTION(placeOf(route), problem))
    }
  }
}

function refuse (place: string): never {
  const problem = '"root" must be a path, unless @fastify/static is registered in this scope or one around it, ' +
    "with reply.sendFile. Give file({ root: 'public' }), or register it."
  throw new errors.FST_RESPOND_INVALID_OPTION(place, problem)
}

/** With a root, the plugin refuses this path. Without one, it finds no relative path at all. Neither opens a file. */
async function findRoot (sendFile: SendFile, reply: FastifyReply): Promise<boolean> {
  const { status } = await askStatic(sendFile, reply, { path: '../../a/../b', options: {} })
  rooted.set(sendFile, status !== 404)
  return status !== 404
}

/** Closes the stream of the whole file, unless that is what the answer sends. */
function judge (
  path: string, whole: StaticOutcome, stream: ReadStream, options: AnswerOptions, context: WriteContext
): Answer {
  let answer: Answer | undefined
  try {
    const cacheControl = options.cacheControl ?? textOf(whole, 'cache-control') ?? false
    answer = new Answer(context, subjectOf(path, whole, stream), versionOf(whole), { ...options, cacheControl })
    return answer
  } finally {
    if (answer?.status !== 200 || !answer.needsBytes) discard(stream)
  }
}

function subjectOf (asked: string, whole: StaticOutcome, stream: ReadStream): Subject {
  const coding = textOf(whole, 'content-encoding')
  const onDisk = basename(String(stream.path))
  const fileName = coding === undefined ? onDisk : onDisk.replace(CODING_SUFFIX, '')
  // The plugin does not say which path it completed, by an extension or by an index.
  const askedName = asked.slice(asked.lastIndexOf('/') + 1)
  const isInAskedFolder = askedName !== '' && fileName !== askedName && !fileName.startsWith(`${askedName}.`)
  const folder = isInAskedFolder ? `${asked}/` : asked.slice(0, asked.length - askedName.length)
  const type = textOf(whole, 'content-type') ?? UNKNOWN_TYPE
  return { path: folder + fileName, fileName, type, coding, refusesRanges: !whole.headers.has('accept-ranges') }
}

/** The plugin's validators, but for those that come from a time that a build has fixed. */
function versionOf (whole: StaticOutcome): Version {
  const [etag, date] = [textOf(whole, 'etag'), textOf(whole, 'last-modified')]
  const lastModified = Date.parse(date ?? '')
  const timeOfTag = parseInt(TAG_OF_TIME.exec(etag ?? '')?.[1] ?? '', 16)
  return {
    size: Number(whole.headers.get('content-length')),
    etag: isFixedTime(timeOfTag) ? undefined : etag,
    ...(date === undefined || isFixedTime(lastModified) ? {} : { date, lastModified })
  }
}

function isSameFile (whole: StaticOutcome, part: StaticOutcome): boolean {
  if (part === whole) return true
  return ['etag', 'last-modified', 'content-encoding'].every((name) => textOf(whole, name) === textOf(part, name)) &&
    textOf(part, 'content-range')?.endsWith(`/${String(whole.headers.get('content-length'))}`) === true
}

/** Those of `setHeaders`, and Vary. What the handler set stands. */
function addOtherHeaders ({ headers }: StaticOutcome, reply: FastifyReply): void {
  // Versions 8 and 9 leave it out.
  if (headers.has('content-encoding')) addVary(reply, 'Accept-Encoding')
  for (const [name, value] of headers) {
    if (name === 'vary') for (const member of String(value).split(',')) addVary(reply, member.trim())
    else if (name === 'set-cookie' || !(ANSWERED_HEADERS.has(name) || reply.hasHeader(name))) reply.header(name, value)
  }
}

/** For an answer that is no file: an error, a folder's redirect, or its list. */
function passOn ({ status, headers, payload }: StaticOutcome, reply: FastifyReply): Body {
  if (payload instanceof Error) {
    const isRefusal = isObject(payload) && payload.statusCode === 403
    throw isRefusal ? new errors.FST_RESPOND_FILE_FORBIDDEN({ cause: payload }) : withoutDiskPath(payload)
  }
  if (status !== 200) reply.code(status)
  reply.headers(Object.fromEntries(headers) as Record<string, string>)
  if (payload === undefined || typeof payload === 'string') return payload
  reply.type('application/json; charset=utf-8')
  return JSON.stringify(payload)
}

function textOf ({ headers }: StaticOutcome, name: string): string | undefined {
  return headers.get(name)?.toString()
}
