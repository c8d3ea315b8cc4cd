import type { IncomingHttpHeaders } from 'node:http'

/** What tells one version of a representation from another. */
export interface Validators {
  /** As in the ETag header, with its quotes and any `W/`. */
  readonly etag?: string | undefined
  /** In milliseconds since 1970. Like the header, it counts to the second. */
  readonly lastModified?: number | undefined
}

export interface ConditionalRequest {
  readonly method: string
  readonly headers: IncomingHttpHeaders
}

/** Both ends are inclusive, as in the Range header. */
export interface ByteRange {
  readonly start: number
  readonly end: number
}

/** A Range header with more is ignored, as RFC 9110 §14.2 allows. */
const MOST_RANGES = 64

const ENTITY_TAG = /^(?:W\/)?"[!#-~\x80-\xff]*"$/
const NOT_IN_A_TAG = /[^!#$&-~]+/g
// A tag may hold a comma. One without quotes is wrong, but handlers set such tags and clients echo them.
const LISTED_TAG = /(?:W\/)?"[^"]*"|[^\s,]+/g
const RANGE_UNIT = /^bytes=/i
const RANGE_SPEC = /^(\d*)-(\d*)$/
// The three forms of §5.6.7. Date.parse alone would find a date in almost any text.
const GMT_DATE = /^[A-Z][a-z]{2,8}, \d\d[ -][A-Z][a-z]{2}[ -](?:\d\d){1,2} \d\d:\d\d:\d\d GMT$/
const ASCTIME_DATE = /^[A-Z][a-z]{2} [A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d \d{4}$/

/**
 * The status that a request's preconditions call for, in the order of RFC 9110 §13.2.2; 200 means "go on".
 * Ask only about a representation that exists and would otherwise be sent as a success.
 */
export function judgeConditions (request: ConditionalRequest, current: Validators): 200 | 304 | 412 {
  const { headers } = request
  const { 'if-match': ifMatch, 'if-none-match': ifNoneMatch } = headers
  const isMet = ifMatch === undefined
    ? isModifiedSince(headers['if-unmodified-since'], current) !== true
    : lists(ifMatch, current.etag, isStrongMatch)
  if (!isMet) return 412

  if (ifNoneMatch === undefined) {
    return isRead(request) && isModifiedSince(headers['if-modified-since'], current) === false ? 304 : 200
  }
  if (!lists(ifNoneMatch, current.etag, isWeakMatch)) return 200
  return isRead(request) ? 304 : 412
}

/**
 * The part of `size` bytes that a request gets once its preconditions have passed (§14.2, §13.1.5).
 * Ranges that do not join into one get the whole, which spares both sides a multipart body.
 */
export function judgeRange (
  { method, headers }: ConditionalRequest, current: Validators, size: number
): ByteRange | 'whole' | 'unsatisfiable' {
  if (method !== 'GET' || headers.range === undefined) return 'whole'
  const ifRange = headers['if-range']
  if (ifRange !== undefined && !isSameVersion(String(ifRange), current)) return 'whole'

  const ranges = parseRanges(headers.range, size)
  if (ranges === undefined) return 'whole'
  if (ranges.length > 1) ranges.sort((one, other) => one.start - other.start)
  const first = ranges[0]
  if (first === undefined) return 'unsatisfiable'
  let { end } = first
  for (const next of ranges) {
    if (next.start > end + 1) return 'whole'
    end = Math.max(end, next.end)
  }
  // Content-Range cannot describe the suffix of an empty representation.
  return size === 0 ? 'whole' : { start: first.start, end }
}

export function isRead ({ method }: ConditionalRequest): boolean {
  return method === 'GET' || method === 'HEAD'
}

/** Gives an entity tag as it is, and makes a strong one of any other text. */
export function toEntityTag (text: string): string {
  return ENTITY_TAG.test(text) ? text : `"${text.toWellFormed().replace(NOT_IN_A_TAG, encodeURIComponent)}"`
}

function lists (header: string, etag: string | undefined, matches: (one: string, other: string) => boolean): boolean {
  if (header === '*') return true
  if (etag === undefined) return false
  return matches(header, etag) || (header.match(LISTED_TAG) ?? []).some((listed) => matches(listed, etag))
}

function isStrongMatch (one: string, other: string): boolean {
  return one === other && !one.startsWith('W/')
}

function isWeakMatch (one: string, other: string): boolean {
  return one === other || `W/${one}` === other || one === `W/${other}`
}

/** Undefined when either date is missing or invalid, so that the condition is ignored. */
function isModifiedSince (header: string | undefined, { lastModified }: Validators): boolean | undefined {
  if (header === undefined || lastModified === undefined) return undefined
  const lead = toSeconds(lastModified) - toSeconds(parseDate(header))
  return Number.isNaN(lead) ? undefined : lead > 0
}

function isSameVersion (ifRange: string, { etag, lastModified }: Validators): boolean {
  if (etag !== undefined && isStrongMatch(ifRange, etag)) return true
  return lastModified !== undefined && toSeconds(parseDate(ifRange)) === toSeconds(lastModified)
}

function parseDate (text: string): number {
  if (GMT_DATE.test(text)) return Date.parse(text)
  return ASCTIME_DATE.test(text) ? Date.parse(`${text} GMT`) : NaN
}

function toSeconds (milliseconds: number): number {
  return Math.floor(milliseconds / 1000)
}

/** The satisfiable ranges of a header, cut to the size (§14.1.2). Undefined for a header that is to be ignored. */
function parseRanges (header: string, size: number): ByteRange[] | undefined {
  if (!RANGE_UNIT.test(header)) return undefined
  const list = header.slice('bytes='.length)
  // Nearly every client asks for one range, and splitting is most of the work.
  const specs = list.includes(',') ? list.split(',').filter((spec) => spec.trim() !== '') : [list]
  if (specs.length === 0 || specs.length > MOST_RANGES) return undefined

  const ranges: ByteRange[] = []
  for (const spec of specs) {
    const [, first = '', last = ''] = RANGE_SPEC.exec(spec.trim()) ?? []
    if (first === '') {
      if (last === '') return undefined
      if (Number(last) > 0) ranges.push({ start: Math.max(0, size - Number(last)), end: size - 1 })
      continue
    }
    const start = Number(first)
    const end = last === '' ? Infinity : Number(last)
    if (end < start) return undefined
    if (start < size) ranges.push({ start, end: Math.min(end, size - 1) })
  }
  return ranges
}
