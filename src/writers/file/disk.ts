import fs, { type ReadStream, type Stats } from 'node:fs'
import type { ByteRange } from '../../http/conditions.js'
import { ignore } from '../../values/source.js'
import { diskError, isMissing } from '../bytes/disk-errors.js'
import { contentHash, contentTag, fingerprintOf, type Version } from '../bytes/version.js'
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
  /** Of the very bytes that were read. For a compressed copy, of those that it was made from. */
  readonly fingerprint: string
}

/** Whoever gets one must pass it to `readWhole`, `streamRange` or `closeFile`. */
export interface OpenFile extends DiskEntry {
  readonly descriptor: number
}

/**
 * The file is opened by its name, later than it was checked and measured, so it may be another by now. Gives
 * `undefined` then, and also when it has changed, unless it `mayChange`. The stats are those of what was opened.
 */
export async function openFile ({ realPath, stats: located }: DiskEntry, mayChange = false): Promise<OpenFile | undefined> {
  let unwanted: number | undefined
  try {
    const descriptor = unwanted = await call<number>((done) => fs.open(realPath, OPEN_FLAGS, done))
    const stats = await call<Stats>((done) => fs.fstat(descriptor, done))
    if (mayChange ? isSameFile(stats, located) && stats.isFile() : isUnchanged(stats, located)) {
      unwanted = undefined
      return { realPath, stats, descriptor }
    }
  } catch (error) {
    if (!isMissing(error)) throw diskError(error)
  } finally {
    if (unwanted !== undefined) fs.close(unwanted, ignore)
  }
}

/** Gives `undefined` when the file has become shorter. */
export async function readWhole (file: OpenFile): Promise<Content | undefined> {
  const { stats, descriptor } = file
  try {
    // A small Buffer would be a slice of a shared pool, and keep all of it alive in the cache.
    const bytes = Buffer.allocUnsafeSlow(stats.size)
    const hash = contentHash()
    for (let at = 0; at < bytes.length;) {
      const length = Math.min(READ_SIZE, bytes.length - at)
      const count = await call<number>((done) => fs.read(descriptor, bytes, at, length, at, done))
      if (count === 0) return undefined
      hash.update(bytes.subarray(at, at + count))
      at += count
    }
    const digest = hash.digest()
    return { stats, bytes, version: versionOfFile(stats, contentTag(digest)), fingerprint: fingerprintOf(digest) }
  } catch (error) {
    throw diskError(error)
  } finally {
    closeFile(file)
  }
}

/** Gives `undefined` when the file has changed since it was located. */
export async function readUnchanged (entry: DiskEntry): Promise<Content | undefined> {
  const file = await openFile(entry)
  return file && readWhole(file)
}

export function streamRange ({ realPath, descriptor }: OpenFile, range: ByteRange): ReadStream {
  return fs.createReadStream(realPath, { fd: descriptor, ...range, highWaterMark: READ_SIZE })
}

export function closeFile ({ descriptor }: OpenFile): void {
  fs.close(descriptor, ignore)
}

/** The callback forms of node:fs cost half of what node:fs/promises does. */
export function call<T> (start: (done: (error: Error | null, result: T) => void) => void): Promise<T> {
  return new Promise((resolve, reject) => start((error, result) => error ? reject(error) : resolve(result)))
}
