import { allowsList } from '../schema/shape.js'
import { isBytes } from '../values/kinds.js'
import { copyWith, isGetter, type Members } from '../values/members.js'
import { isJsonArray, spansOf, type Span } from './json-parts.js'
import type { Outline } from './outline.js'
import { bytesForRows, envelopeNeedsRows, rowLeftOut, streamForNoList } from './refusals.js'
import { onlyItem, refuseWholeListRule } from './rows.js'
import { attempt, type Strategy } from './strategy.js'
import { jsonTextOf, Visible } from './visible.js'

/** What is visible of an envelope, with an empty list under `key` where the rows will go. */
export interface Frame {
  readonly around: Visible
  readonly key: string
  /** Its JSON up to the first row, and from the last. */
  readonly before: string
  readonly after: string
}

/** If the JSON around the rows is longer, it is worth shrinking before each row is serialized with it. */
const LARGE_FRAME = 1024

/**
 * Filters an envelope: an object with a stream of rows as a member. Only the serializer knows what it makes of that
 * member. So each row is serialized inside the object, as a list of one, and is then cut out of the JSON.
 */
export class Envelope {
  readonly #strategy: Strategy
  readonly #key: string
  readonly #shortCut: ReturnType<Strategy['memberRowFilter']>
  #rest: Members
  #empty: string | undefined
  #fault: unknown
  #frame: Frame | undefined
  /** The JSON around the list when it holds one row. */
  #seen: { before: string, after: string } | undefined

  constructor (key: string, rest: Members, strategy: Strategy) {
    this.#strategy = strategy
    this.#key = key
    this.#rest = rest
    this.#shortCut = strategy.memberRowFilter(key)
    const member = strategy.outline.member(key).applied
    refuseWholeListRule(member, strategy.place)
    let whole: Visible
    try {
      whole = strategy.whole(rest)
      this.#empty = jsonTextOf(whole.json)
    } catch (error) {
      if (strategy.hidesNothing) throw error
      if (member.types.size > 0 && !allowsList(member)) throw streamForNoList(strategy.place, key)
      // It may only be that the list must not be empty.
      this.#fault = error
      return
    }
    const span = spansOf(this.#empty).get(key)
    if (span === undefined) return
    if (!isJsonArray(this.#empty.slice(span.start, span.end))) throw streamForNoList(strategy.place, key)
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
    return this.#strategy.outline.member(this.#frame?.key ?? this.#key).rows
  }

  filter (row: unknown): Visible {
    if (isBytes(row)) throw bytesForRows(this.#strategy.place, this.#key)
    // The first row shows that the serializer keeps the rows apart from what is around them.
    const visible = this.#seen === undefined && !this.#strategy.hidesNothing ? undefined : this.#shortCut?.(row)
    if (visible !== undefined) return visible
    const json = this.#around([row])
    const { before, after } = this.#seen ??= this.#learn(json)
    const isUsual = json.startsWith(before) && json.endsWith(after)
    const list = isUsual ? json.slice(before.length, json.length - after.length) : this.#listIn(json)
    return onlyItem(Visible.ofJson(list), this.#strategy.place)
  }

  #around (list: unknown[]): string {
    return jsonTextOf(this.#strategy.whole(copyWith(this.#rest, { [this.#key]: list })).json)
  }

  #listIn (json: string): string {
    const span = spansOf(json).get((this.#frame as Frame).key)
    if (span === undefined) throw rowLeftOut(this.#strategy.place)
    return json.slice(span.start, span.end)
  }

  /** Finds where the first row went, and checks that it changed nothing else. */
  #learn (json: string): { before: string, after: string } {
    const { outline, place } = this.#strategy
    const spans = spansOf(json)
    const key = this.#frame?.key ?? this.#wireKey(json, spans)
    const span = spans.get(key)
    if (span === undefined) throw envelopeNeedsRows(place)
    refuseWholeListRule(outline.member(key).applied, place)

    const seen = frameAt(json, key, span)
    const frame = this.#frame ??= seen
    const isSteady = (): boolean => this.#empty === attempt(() => this.#around([]))
    const empty = this.#empty === undefined ? frame : frameIn(this.#empty, key)
    if ((seen.before !== empty?.before || seen.after !== empty.after) && isSteady()) throw envelopeNeedsRows(place)

    if (frame.before.length + frame.after.length > LARGE_FRAME && this.#strategy.hasIndependentMembers) this.#shrinkRest()
    return { before: json.slice(0, span.start), after: json.slice(span.end) }
  }

  /** The member's key in the JSON, which the serializer may have renamed: the one list that was empty and has grown. */
  #wireKey (json: string, spans: Map<string, Span>): string {
    if (spans.has(this.#key) || this.#empty === undefined) return this.#key
    const empty = this.#empty
    const grown = [...spansOf(empty)].filter(([key, { start, end }]) => {
      const now = spans.get(key)
      return isEmptyList(empty.slice(start, end)) && now !== undefined && !isEmptyList(json.slice(now.start, now.end))
    })
    return grown.length === 1 ? grown[0]?.[0] as string : this.#key
  }

  /** Otherwise each row would cost as much as serializing all the other members. */
  #shrinkRest (): void {
    const small = shrunk(this.#rest, -1) as Members
    if (attempt(() => this.#strategy.whole(small)) !== undefined) this.#rest = small
  }
}

function shrunk (member: unknown, depth: number): unknown {
  if (Array.isArray(member)) return member.slice(0, 1)
  if (typeof member !== 'object' || member?.constructor !== Object || depth > 2) return member
  const keys = Object.keys(member).filter((key) => !isGetter(member, key))
  return copyWith(member, Object.fromEntries(keys.map((key) => [key, shrunk((member as Members)[key], depth + 1)])))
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
