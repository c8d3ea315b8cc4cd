import type { Stats } from 'node:fs'
import { versionOf, type Version } from '../bytes/version.js'

/** Reproducible builds give every file one time: Nix and Bazel 1970, buildpacks 1980, npm 1985. */
const FIRST_REAL_TIME = Date.UTC(1986, 0)

/** Whether a time was set by a build, and so stays the same when the content changes. */
export function isFixedTime (milliseconds: number): boolean {
  return milliseconds < FIRST_REAL_TIME
}

/** File times are coarse: until their resolution has passed, a second write could go unnoticed. */
export function hasSettled ({ ctimeMs }: Stats, now: number): boolean {
  return now - ctimeMs >= (ctimeMs % 1000 === 0 ? 2000 : 20)
}

/** Compressors copy the original's time, but some of them only to the second. */
export function isOlder (sibling: Stats, original: Stats): boolean {
  const lagMs = original.mtimeMs - sibling.mtimeMs
  return lagMs >= (sibling.mtimeMs % 1000 === 0 ? 1000 : 1)
}

/** On Windows 11 under Node 22.12 to 22.16, `lstat` gives the device as 0, and `fstat` the real one. */
export function isSameFile (one: Stats, other: Stats): boolean {
  return one.ino === other.ino && (one.dev === other.dev || one.dev === 0 || other.dev === 0)
}

/**
 * The inode alone proves little, as a new file may get an old one's. Any write or rename moves ctime, which no
 * program can set back.
 */
export function isUnchanged (one: Stats, other: Stats): boolean {
  return isSameFile(one, other) && one.size === other.size &&
    one.ctimeMs === other.ctimeMs && one.mtimeMs === other.mtimeMs
}

/** A file's validators, given the ETag of its content if it is small enough to have one. */
export function versionOfFile (stats: Stats, etag = weakTagOf(stats)): Version {
  return versionOf(stats.size, etag, isFixedTime(stats.mtimeMs) ? undefined : stats.mtime.getTime())
}

function weakTagOf (stats: Stats): string | undefined {
  const tag = (...numbers: number[]): string => `W/"${numbers.map((number) => number.toString(16)).join('-')}"`
  if (!isFixedTime(stats.mtimeMs)) return tag(stats.size, stats.mtime.getTime())
  // A build cannot set ctime, though a read-only image may report a fixed one.
  const tellsChange = !isFixedTime(stats.ctimeMs) && hasSettled(stats, Date.now())
  return tellsChange ? tag(stats.size, stats.ctime.getTime(), stats.ino) : undefined
}
