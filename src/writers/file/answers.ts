// Makes the answer for a file that has been found, and decides how long a cache may keep it.
import type { Body, WriteContext } from '../../contract.js'
import { Answer, type AnswerOptions, type Subject } from '../bytes/answer.js'
import type { Caching } from '../bytes/presentation.js'
import type { Version } from '../bytes/version.js'
import { closeFile, streamRange, type Content, type DiskEntry, type OpenFile } from './disk.js'
import { versionOfFile } from './file-times.js'

/** The file on disk that a request gets. */
export interface Chosen extends DiskEntry, Subject {
  /** For a request by a hashed name, the fingerprint that the file's bytes must have to be those of that name. */
  readonly promised?: string
}

export interface Wanted {
  readonly file: Chosen
  readonly options: AnswerOptions
  readonly context: WriteContext
  /** Whether it goes uncompressed only because its copy is not ready. */
  awaitsCopy?: boolean
}

/** `fingerprint` is that of the bytes that will be sent, where it is known. */
export function answerFor (wanted: Wanted, subject: Subject, version: Version, fingerprint: string | undefined): Answer {
  const { options, context, awaitsCopy } = wanted
  // Without a tag, a cache would ask by date, which cannot tell the plain file from its copy.
  const settings = awaitsCopy === true && options.etag === false ? { ...options, lastModified: false } : options
  return new Answer(context, subject, version, settings, cachingOf(wanted, fingerprint))
}

function cachingOf ({ file: { promised }, context, awaitsCopy }: Wanted, fingerprint: string | undefined): Caching | undefined {
  if (promised !== undefined && promised !== fingerprint) return 'no-store'
  if (awaitsCopy === true) return 'no-cache'
  return promised !== undefined && context.reply.statusCode === 200 ? 'immutable' : undefined
}

export function withContent (wanted: Wanted, { version, fingerprint, bytes }: Content): Body {
  return answerFor(wanted, wanted.file, version, fingerprint).withWhole(bytes)
}

/** By its own stats, not those of the look before: a file that replaced another may have been given that one's inode. */
export function streamAsOpened (wanted: Wanted, opened: OpenFile): Body {
  let stream: object | undefined
  try {
    const answer = answerFor(wanted, wanted.file, versionOfFile(opened.stats), undefined)
    if (answer.needsBytes) stream = streamRange(opened, answer.range)
    return stream === undefined ? answer.withoutBytes() : answer.withStream(stream)
  } finally {
    if (stream === undefined) closeFile(opened)
  }
}
