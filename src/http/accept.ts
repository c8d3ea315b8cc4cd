import Negotiator from 'negotiator'
import { LruMap } from 'toad-cache'
import { essenceOf, withCharset } from './media-type.js'

const CACHED_HEADERS = 256
const LONGEST_CACHED_HEADER = 512
const MOST_RANGES = 64

const LIST_MEMBER = /(?:"(?:[^"\\]|\\.)*"?|[^,"])+/g
const RANGE = /^\s*[\w!#$&^.+*-]+\/[\w!#$&^.+*-]+\s*(?:;|$)/
const BROKEN_WEIGHT = /;\s*q=(?!\.?\d)/i

/** Gives the index of the media type to send for an Accept header, or -1 when none is acceptable. */
export type AcceptMatcher = (accept: string | undefined) => number

export function acceptMatcher (mediaTypes: readonly string[]): AcceptMatcher {
  // With a charset on every offer, `application/json;charset=utf-8` finds its match.
  const offers = mediaTypes.map(withCharset)
  const offersHtml = mediaTypes.some((type) => essenceOf(type) === 'text/html')
  const cache = new LruMap<number>(CACHED_HEADERS)

  function rank (ranges: string[]): number[] {
    return new Negotiator({ headers: { accept: ranges.join(',') } }).mediaTypes(offers).map((offer) => offers.indexOf(offer))
  }

  function match (accept: string): number {
    const ranges = (accept.match(LIST_MEMBER) ?? [])
      .slice(0, MOST_RANGES)
      .filter((range) => RANGE.test(range) && !BROKEN_WEIGHT.test(range))
    if (ranges.length === 0) return 0

    const ranked = rank(ranges)
    const [best] = ranked
    if (best === undefined) return -1
    if (!offersHtml && isNavigation(ranges)) return Math.min(...ranked)

    // Negotiator breaks ties by the header's order. Reversing the header puts exactly the offers
    // that tie with the best ahead of it, and among those the server's order decides.
    const reversed = rank(ranges.toReversed())
    return Math.min(best, ...reversed.slice(0, reversed.indexOf(best)))
  }

  return (accept) => {
    if (accept === undefined) return 0
    if (accept.length > LONGEST_CACHED_HEADER) return match(accept)
    let index = cache.get(accept)
    if (index === undefined) cache.set(accept, index = match(accept))
    return index
  }
}

/** Browsers rank XML above the wildcard when they navigate, though nobody there wants it. */
function isNavigation (ranges: string[]): boolean {
  const types = ranges.map(essenceOf)
  return types.includes('text/html') && types.includes('*/*')
}
