import { readFileSync } from 'node:fs'
import { errors } from '../../errors.js'

/** In UTF-16 and UTF-32, at least every other byte of markup is a NUL. */
const LEAST_SHARE_OF_NULS = 0.2

/** Reads UTF-8, and UTF-16 that has a byte-order mark. Any other encoding gets an error that names it. */
export function readTemplate (path: string): string {
  function refuse (problem: string): never {
    throw new errors.FST_RESPOND_TEMPLATE_ENCODING(problem, { cause: path })
  }

  const bytes = readFileSync(path)
  const mark = bytes.toString('hex', 0, 2)
  const encoding = mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8'
  const nuls = bytes.includes(0) ? bytes.filter((byte) => byte === 0).length : 0
  if (bytes.toString('hex', 0, 4) === 'fffe0000' || (encoding === 'utf-8' && nuls > 1 && nuls >= bytes.length * LEAST_SHARE_OF_NULS)) {
    refuse('is saved as UTF-16 without a byte-order mark, or as UTF-32. Save it as UTF-8.')
  }
  let source: string
  try {
    source = new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    refuse('is saved as something other than UTF-8, such as Windows-1252. Save it as UTF-8.')
  }
  const nul = source.indexOf('\0')
  if (nul !== -1) refuse(`has a NUL character (U+0000) on line ${source.slice(0, nul).split('\n').length}. Remove it.`)
  return source
}
