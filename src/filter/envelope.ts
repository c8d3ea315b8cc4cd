// Cuts an object that holds a stream into what is around the rows, and the rows.
import { allowsList } from '../schema/shape.js'
import { isJsonArray, isJsonObject, membersOf, type Span } from './json-parts.js'
import { copyWith, isGetter, type Members } from '../values/members.js'
import { attempt } from './attempt.js'
import type { Filter } from './strategy.js'
import type { Outline } from './outline.js'
import { envelopeNeedsRows, rowLeftOut, streamForNoList } from './refusals.js'
import { onlyItem, refuseWholeListRule } from './rows.js'
import { withoutCollection } from './values.js'
import { textOf, Visible } from './visible.js'

/** What is visible of an envelope, with an empty list under `key` where the rows will go. */
export interface Frame {
  readonly around: Visible
  readonly key: string
  /** Its JSON up to the first row, and from the last. */
  readonly before: string
  readonly after: string
}

/** From this many characters, the members around the rows are worth keeping out of each row's turn. */
const LARGE_FRAME = 1024

/** The members of an envelope, with an empty list in the place of each stream. */
export function restOf (value: object, streamKeys: Iterable<string>, { outline }: Filter): Members {
  const lists = Object.fromEntries(Array.from(streamKeys, (key) => [key, []]))
  return copyWith(withoutCollection(value), lists, outline.shape.properties.keys())
}

/** Whether the serializer is seen to take no notice of a member. */
export function isHidden (key: string, rest: Members, filter: Filter): boolean {
  if (filter.hidesNothing) return false
  const { binding, isCertain } = filter.outline
  if (isCertain && binding.properties.has(key)) return false
  const json = (list: unknown[]): string | undefined => attempt(() => textOf(filter.whole(copyWith(rest, { [key]: list })).json))
  const empty = json([])
  // The value is at fault, or a list must have rows. Filtering it will tell which.
  if (empty === undefined) return binding.properties.size > 0 && !binding.open && !binding.properties.has(key)
  if (spansOf(empty).has(key)) return false
  const filled = json([{}])
  // Asked twice, as a serializer may stamp its output with the time.
  return filled !== undefined && (filled === empty || filled === json([]))
}

/**
 * Filters the rows of a stream inside an object. Only the serializer knows what it makes of that member, so each
 * row goes through it in its place, as a list of one, and is cut out of the result.
 */
export class Envelope {
  readonly #filter: Filter
  readonly #key: string
  readonly #shortCut: ReturnType<Filter['memberRowFilter']>
  #rest: Members
  #empty: string | undefined
  #fault: unknown
  #frame: Frame | undefined
  /** The JSON around the list when it holds one row. */
  #seen: { before: string, after: string } | undefined

  constructor (key: string, rest: Members, filter: Filter) {
    this.#filter = filter
    this.#key = key
    this.#rest = rest
    this.#shortCut = filter.memberRowFilter(key)
    const member = filter.outline.member(key).binding
    refuseWholeListRule(member, filter.place)
    let whole: Visible
    try {
      whole = filter.whole(rest)
      this.#empty = textOf(whole.json)
    } catch (error) {
      if (filter.hidesNothing) throw error
      if (member.types.size > 0 && !allowsList(member)) throw streamForNoList(filter.place, key)
      // It may only be that the list must not be empty.
      this.#fault = error
      return
    }
    const span = spansOf(this.#empty).get(key)
    if (span === undefined) return
    if (!isJsonArray(this.#empty.slice(span.start, span.end))) throw streamForNoList(filter.place, key)
    this.#frame = frameAt(this.#empty, key, span, whole)
  }

  /** Known from the start, unless the serializer renames the member or refuses an empty list: then after a row. */
  get frame (): Frame | undefined {
    return this.#frame
  }

  /** All that is visible when the stream turns out to have no rows. */
  get withoutRows (): Visible {
    if (this.#empty === undefined) throw this.#fault
    return Visible.ofJson(this.#empty)
  }

  get rowOutline (): Outline {
    return this.#filter.outline.member(this.#frame?.key ?? this.#key).rows
  }

  filter (row: unknown): Visible {
    // The first row shows that the serializer keeps the rows apart from what is around them.
    const visible = this.#seen === undefined && !this.#filter.hidesNothing ? undefined : this.#shortCut?.(row)
    if (visible !== undefined) return visible
    const json = this.#around([row])
    const { before, after } = this.#seen ??= this.#learn(json)
    const isUsual = json.startsWith(before) && json.endsWith(after)
    const list = isUsual ? json.slice(before.length, json.length - after.length) : this.#listIn(json)
    return onlyItem(Visible.ofJson(list), this.#filter.place)
  }

  #around (list: unknown[]): string {
    return textOf(this.#filter.whole(copyWith(this.#rest, { [this.#key]: list })).json)
  }

  #listIn (json: string): string {
    const span = spansOf(json).get((this.#frame as Frame).key)
    if (span === undefined) throw rowLeftOut(this.#filter.place)
    return json.slice(span.start, span.end)
  }

  /** Finds where the first row went, and checks that it changed nothing else. */
  #learn (json: string): { before: string, after: string } {
    const { outline, place } = this.#filter
    const spans = spansOf(json)
    const key = this.#frame?.key ?? this.#wireKey(json, spans)
    const span = spans.get(key)
    if (span === undefined) throw envelopeNeedsRows(place)
    refuseWholeListRule(outline.member(key).binding, place)

    const seen = frameAt(json, key, span)
    const frame = this.#frame ??= seen
    const isSteady = (): boolean => this.#empty === attempt(() => this.#around([]))
    const empty = this.#empty === undefined ? frame : frameIn(this.#empty, key)
    if ((seen.before !== empty?.before || seen.after !== empty.after) && isSteady()) throw envelopeNeedsRows(place)

    if (frame.before.length + frame.after.length > LARGE_FRAME && this.#filter.judgesMembersApart) this.#shrinkRest()
    return { before: json.slice(0, span.start), after: json.slice(span.end) }
  }

  /** The one member that holds a row now, and held none before. */
  #wireKey (json: string, spans: Map<string, Span>): string {
    if (spans.has(this.#key) || this.#empty === undefined) return this.#key
    const empty = this.#empty
    const grown = [...spansOf(empty)].filter(([key, { start, end }]) => {
      const now = spans.get(key)
      return isEmptyList(empty.slice(start, end)) && now !== undefined && !isEmptyList(json.slice(now.start, now.end))
    })
    return grown.length === 1 ? grown[0]?.[0] as string : this.#key
  }

  /** Each row's turn would otherwise cost as much as all the other members. */
  #shrinkRest (): void {
    const small = shrunk(this.#rest, -1) as Members
    if (attempt(() => this.#filter.whole(small)) !== undefined) this.#rest = small
  }
}

function shrunk (member: unknown, depth: number): unknown {
  if (Array.isArray(member)) return member.slice(0, 1)
  if (typeof member !== 'object' || member?.constructor !== Object || depth > 2) return member
  const keys = Object.keys(member).filter((key) => !isGetter(member, key))
  return copyWith(member, Object.fromEntries(keys.map((key) => [key, shrunk((member as Members)[key], depth + 1)])))
}

function spansOf (json: string): Map<string, Span> {
  return (isJsonObject(json) && attempt(() => membersOf(json))) || new Map()
}

function isEmptyList (json: string): boolean {
  return /^\s*\[\s*\]\s*$/.test(json)
}

function frameIn (json: string, key: string): Frame | undefined {
  const span = spansOf(json).get(key)
  return span && frameAt(json, key, span)
}

function frameAt (json: string, key: string, { start, end }: Span, around?: Visible): Frame {
  const before = `${json.slice(0, start)}[`
  const after = `]${json.slice(end)}`
  return { key, before, after, around: around ?? Visible.ofJson(before + after) }
}
