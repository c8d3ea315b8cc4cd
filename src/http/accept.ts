import Negotiator from 'negotiator'
import { LruMap } from 'toad-cache'
import { essenceOf, withCharset } from './media-type.js'

const CACHED_HEADERS = 256
const LONGEST_CACHED_HEADER = 512
const MOST_RANGES = 64

const LIST_MEMBER = /(?:"(?:[^"\\]|\\.)*"?|[^,"])+/g
const RANGE = /^\s*[\w!#$&^.+*-]+\/[\w!#$&^.+*-]+\s*(?:;|$)/
const BROKEN_WEIGHT = /;\s*q=(?!\.?\d)/i
const UTF_8_WITHOUT_DASH = /(;\s*charset="?)utf8\b/i
const ZERO_WEIGHT = /;\s*q=[0.]+\s*(?:;|$)/i
const PARAMETER = /;\s*([^=;\s]*)\s*(?:=(?:"(?:[^"\\]|\\.)*"?|[^;]*))?/g
/** JSON:API wants a 406 for a parameter that the server does not know. */
const STRICT_TYPE = 'application/vnd.api+json'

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

  /** `text/csv;header=present` asks for CSV, though no offer speaks of a header. A parameter that an offer has must match. */
  function withoutUnknownParameters (range: string, all: string[]): string {
    const type = essenceOf(range)
    // A refusal of one variant, or a weight for it beside the plain type, says nothing about the others.
    const isAboutVariant = ZERO_WEIGHT.test(range) || all.some((other) => essenceOf(other) === type && isPlain(other))
    if (isAboutVariant || type === STRICT_TYPE) return range
    const known = ['q', ...offers.filter((offer) => essenceOf(offer) === type).flatMap(parameterNames)]
    if (known.length === 1) return range
    return range.replace(PARAMETER, (parameter, name: string) => known.includes(name.toLowerCase()) ? parameter : '')
  }

  function match (accept: string): number {
    const asked = (accept.match(LIST_MEMBER) ?? [])
      .slice(0, MOST_RANGES)
      .filter((range) => RANGE.test(range) && !BROKEN_WEIGHT.test(range))
      .map((range) => range.replace(UTF_8_WITHOUT_DASH, '$1utf-8'))
    if (asked.length === 0) return 0

    const ranges = asked.map((range) => withoutUnknownParameters(range, asked))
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
  const byRank = new Negotiator({ headers: { accept: ranges.join(',') } }).mediaTypes().map(essenceOf)
  return byRank[0] === 'text/html' && byRank.includes('*/*')
}

function parameterNames (mediaType: string): string[] {
  return Array.from(mediaType.matchAll(PARAMETER), ([, name = '']) => name.toLowerCase())
}

function isPlain (range: string): boolean {
  return parameterNames(range).every((name) => name === 'q')
}
