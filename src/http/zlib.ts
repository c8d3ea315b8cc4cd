import type * as Zlib from 'node:zlib'

/** Loaded at its first use, because most apps never need it, and on Node 26 it brings a dozen modules for ZIP files. */
export function zlib (): typeof Zlib {
  return process.getBuiltinModule('node:zlib')
}
