import fs, { type ReadStream, type Stats } from 'node:fs'
import type { ByteRange } from '../../http/conditions.js'
import { ignore } from '../../values/source.js'
import { diskError, isMissing } from '../bytes/disk-errors.js'
import { contentHash, contentTag, type Version } from '../bytes/version.js'
import { isSameFile, isUnchanged, versionOfFile } from './file-times.js'

const READ_SIZE = 256 * 1024
/** Without O_NONBLOCK, a named pipe that has taken the file's place would hold a thread for ever. */
const OPEN_FLAGS = fs.constants.O_RDONLY | fs.constants.O_NONBLOCK

export interface DiskEntry {
  /** The path with every symlink resolved. */
  readonly realPath: string
  readonly stats: Stats
}

/** A whole small file. */
export interface Content {
  readonly stats: Stats
  readonly version: Version
  readonly bytes: Buffer
}

/** Gives `undefined` when the file has changed since it was located; with `mayGrow`, not if it has only grown. */
export async function readWhole (entry: DiskEntry, mayGrow: boolean): Promise<Content | undefined> {
  const { stats } = entry
  // A small Buffer would be a slice of a shared pool, and keep all of it alive in the cache.
  const bytes = Buffer.allocUnsafeSlow(stats.size)
  const descriptor = await openAsLocated(entry, mayGrow)
  if (descriptor === undefined) return undefined
  try {
    const hash = contentHash()
    for (let at = 0; at < bytes.length;) {
      const length = Math.min(READ_SIZE, bytes.length - at)
      const count = await call<number>((done) => fs.read(descriptor, bytes, at, length, at, done))
      if (count === 0) return undefined
      hash.update(bytes.subarray(at, at + count))
      at += count
    }
    return { stats, bytes, version: versionOfFile(stats, contentTag(hash)) }
  } catch (error) {
    throw diskError(error)
  } finally {
    fs.close(descriptor, ignore)
  }
}

/** As `readWhole`, for a part of a large file. */
export async function streamRange (
  entry: DiskEntry, range: ByteRange, mayGrow: boolean
): Promise<ReadStream | undefined> {
  const fd = await openAsLocated(entry, mayGrow)
  return fd === undefined ? undefined : fs.createReadStream(entry.realPath, { fd, ...range, highWaterMark: READ_SIZE })
}

/** The file is opened by its name, later than it was checked and measured, so it may be another by now. */
async function openAsLocated ({ realPath, stats }: DiskEntry, mayGrow: boolean): Promise<number | undefined> {
  let descriptor: number | undefined
  try {
    const opening = descriptor = await call<number>((done) => fs.open(realPath, OPEN_FLAGS, done))
    const opened = await call<Stats>((done) => fs.fstat(opening, done))
    if (mayGrow ? isSameFile(opened, stats) && opened.size >= stats.size : isUnchanged(opened, stats)) {
      descriptor = undefined
      return opening
    }
  } catch (error) {
    if (!isMissing(error)) throw diskError(error)
  } finally {
    if (descriptor !== undefined) fs.close(descriptor, ignore)
  }
}

/** The callback forms of node:fs cost half of what node:fs/promises does. */
export function call<T> (start: (done: (error: Error | null, result: T) => void) => void): Promise<T> {
  return new Promise((resolve, reject) => start((error, result) => error ? reject(error) : resolve(result)))
}
