// Which form of a file a request gets.
import type { IncomingHttpHeaders } from 'node:http'
import Negotiator from 'negotiator'
import { LruMap } from 'toad-cache'

const CACHED_CHOICES = 64
const LONGEST_CACHED_HEADER = 128

/** Picks by Accept-Encoding. Browsers all send one of a few headers, and parsing one costs more than the rest of a request. */
export class Codings {
  readonly #choices = new LruMap<string>(CACHED_CHOICES)

  /** One of `offered`, whose order breaks ties, or `identity`. */
  best ({ 'accept-encoding': header }: IncomingHttpHeaders, offered: Iterable<string>): string {
    if (header === undefined) return 'identity'
    let key = header
    for (const coding of offered) key += `\n${coding}`
    let choice = this.#choices.get(key)
    if (choice !== undefined) return choice
    const preferred = [...key.split('\n').slice(1), 'identity']
    // The published types lack the option that breaks ties.
    const negotiator: { encodings(available: string[], options: object): string[] } = new Negotiator({ headers: { 'accept-encoding': header } })
    choice = negotiator.encodings(preferred, { preferred })[0] ?? 'identity'
    if (header.length <= LONGEST_CACHED_HEADER) this.#choices.set(key, choice)
    return choice
  }
}

/**
 * Whether a request is about the plain file, which it may have got before there was a copy. A date cannot tell two
 * codings apart, so a range comes from a copy only under that copy's own tag.
 * `isKeptLong` says that a 304 would let a cache keep its plain file for a long time, so it should get the copy.
 */
export function asksForPlain (
  headers: IncomingHttpHeaders, copyTag: string | undefined, plainTag: string | undefined, isKeptLong: () => boolean
): boolean {
  const held = headers['if-match'] ?? headers['if-none-match']
  if (headers.range !== undefined) return copyTag === undefined || (headers['if-range'] ?? held)?.includes(copyTag) !== true
  const holdsPlain = plainTag !== undefined && held?.includes(plainTag.replace(/^W\//, '')) === true && !held.includes(copyTag ?? '\n')
  return holdsPlain && (headers['if-match'] !== undefined || !isKeptLong())
}
