import { once } from 'node:events'
import { fstat, ReadStream, type Stats } from 'node:fs'
import { basename, dirname } from 'node:path'
import type { Readable } from 'node:stream'
import { promisify } from 'node:util'
import send from '@fastify/send'
import { errors } from '../../errors.js'
import { diskError, isMissing, type DiskEntry } from './locator.js'

const READ_SIZE = 256 * 1024

const statOfOpen = promisify(fstat)

/** A file as HTTP sends it, but for its type. */
export interface Representation {
  readonly status: number
  readonly headers: Readonly<Record<string, string>>
  readonly body: Buffer | Readable | undefined
}

export interface DiskRead extends Representation {
  readonly stats: Stats
}

export interface FileRequest {
  readonly method: string
  /** Only the conditions and the range that are to be honoured. */
  readonly headers: object
}

/**
 * The one place that calls @fastify/send, which decides ranges, conditions and validators.
 * Gives `undefined` when the file has changed since it was located; with `mayGrow`, not if it has only grown.
 */
export async function readFromDisk (entry: DiskEntry, request: FileRequest, bufferUpTo: number, mayGrow: boolean): Promise<DiskRead | undefined> {
  const result = await send(request as unknown as Readable, encodeURIComponent(basename(entry.realPath)), {
    root: dirname(entry.realPath), dotfiles: 'allow', index: false, cacheControl: false, contentType: false, highWaterMark: READ_SIZE
  })
  const { statusCode: status, stream } = result
  if (status === 412) throw new errors.FST_RESPOND_FILE_PRECONDITION_FAILED()
  if (status === 416) throw Object.assign(new errors.FST_RESPOND_FILE_RANGE_NOT_SATISFIABLE(), { headers: { 'content-range': result.headers['Content-Range'] } })
  if (result.type === 'error' && status !== 404) throw diskError(result.metadata.error)
  if (result.type !== 'file') return undefined

  const { stat: stats } = result.metadata
  const headers = Object.fromEntries(Object.entries(result.headers).map(([name, value]) => [name.toLowerCase(), String(value)]))
  if (!(stream instanceof ReadStream)) return { status, headers, stats, body: undefined }

  try {
    // The file is opened by its name, later than it was checked and measured.
    const [descriptor] = await once(stream, 'open')
    const opened = await statOfOpen(descriptor)
    const isAsMeasured = mayGrow ? isSameFile(opened, stats) && opened.size >= stats.size : isSameVersion(opened, stats)
    if (isAsMeasured && isSameFile(opened, entry.stats)) {
      if (stats.size > bufferUpTo) return { status, headers, stats, body: stream }
      const body = Buffer.concat(await stream.toArray())
      if (String(body.length) === headers['content-length']) return { status, headers, stats, body }
    }
  } catch (error) {
    if (!isMissing(error)) {
      stream.destroy()
      throw diskError(error)
    }
  }
  stream.destroy()
}

function isSameFile (one: Stats, other: Stats): boolean {
  return one.ino === other.ino && one.dev === other.dev
}

/** The inode alone proves little, as a new file may get an old one's. Any write or rename moves ctime, which no program can set back. */
export function isSameVersion (one: Stats, other: Stats): boolean {
  return isSameFile(one, other) && one.ctimeMs === other.ctimeMs && one.mtimeMs === other.mtimeMs && one.size === other.size
}
