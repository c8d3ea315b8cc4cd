import { errors } from '../../errors.js'
import { isObject } from '../../values/kinds.js'

const MISSING = new Set<unknown>(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP', 'EINVAL'])
const DENIED = new Set<unknown>(['EACCES', 'EPERM'])

export function isMissing (error: unknown): boolean {
  return isObject(error) && MISSING.has(error.code)
}

/** The message of a file system error holds the path, so a client never sees one. */
export function diskError (cause: unknown): Error {
  const isDenied = isObject(cause) && DENIED.has(cause.code)
  return isDenied ? new errors.FST_RESPOND_FILE_FORBIDDEN({ cause }) : new errors.FST_RESPOND_FILE_UNREADABLE({ cause })
}

/** For what other people's code throws: a file system error loses its path, and any other error stays as it is. */
export function withoutDiskPath (thrown: unknown): unknown {
  const namesPath = isObject(thrown) && typeof thrown.syscall === 'string' && typeof thrown.path === 'string'
  return namesPath ? diskError(thrown) : thrown
}
