// Rewrites the parts of a template whose position in the page needs more than HTML escaping.
import type { Code, Part } from './code.js'
import { mayBecomeScriptUrl } from './escape.js'
import {
  afterTag, afterText, isInScript, isInUrl, isUnquoted, restOfValue, START, type Position
} from './html-position.js'

/** The branches of an `if` may end in different positions. Each is followed, up to this many. */
const MOST_POSITIONS = 16
/** How many parts after a tag may still add to a URL's scheme. */
const MOST_FOLLOWERS = 16
const MAY_END_A_SCHEME = /^[\t\n\ra-z]*[:&]/i

export interface Escaping {
  /** By the index of a part, the code that takes its place. */
  readonly replacements: Map<number, string>
  /** The indexes of the `<%= %>` tags that write into JavaScript. */
  readonly inScripts: number[]
}

export function escapeByPosition (parts: readonly Part[], code: Code | undefined, autoFilter: boolean): Escaping {
  const escaping: Escaping = { replacements: new Map(), inScripts: [] }
  const open: Array<{ before: Position[], after: Position[] }> = []
  let positions = [START]

  for (const [index, part] of parts.entries()) {
    let replacement: string | undefined
    if (typeof part === 'string') {
      const text = unescapeText(part)
      const results = positions.map((position) => afterText(position, text))
      replacement = textInValue(part, positions, results)
      positions = results.map(({ position }) => position)
    } else if (part.t !== 'e') {
      if (part.t === 'i') {
        if (positions.some(isInScript) && code?.jsonCalls.has(index) !== true) escaping.inScripts.push(index)
        const escaped = autoFilter ? `__eta.e(__eta.f(${part.val}))` : `__eta.e(${part.val})`
        replacement = tagInValue(escaped, positions, parts.slice(index + 1, index + 1 + MOST_FOLLOWERS))
      } else if (part.t === 'r' && positions.some((position) => position.mayBeEmpty || mayBeScriptUrl(position))) {
        replacement = `__eta.res+=__respond.rawPartOf(__eta).text=${autoFilter ? `__eta.f(${part.val})` : part.val};`
      }
      positions = positions.map((position) => afterTag(position, part.t === 'i'))
    }
    if (replacement !== undefined) escaping.replacements.set(index, replacement)

    for (const branching of code?.branchings.get(index) ?? []) {
      if (branching === 'begin') open.push({ before: positions, after: [] })
      const { before = [], after = [] } = (branching === 'end' ? open.pop() : open.at(-1)) ?? {}
      if (branching === 'next') after.push(...positions)
      positions = branching === 'end' ? distinct([...after, ...positions]) : before
    }
  }
  return escaping
}

/** The template's own text is noted in `__eta.attribute` too, since a branch may leave it out. */
function textInValue (part: string, before: Position[], after: Array<ReturnType<typeof afterText>>): string | undefined {
  // After `class=` and an empty value, a browser would take the next attribute as the value.
  const needsQuotes = /^[\t\n\f\r ]/.test(unescapeText(part)) && before.some(({ mayBeEmpty }) => mayBeEmpty)
  const write = `__eta.res+=${needsQuotes ? "(__eta.attribute===''?__eta.attribute='\"\"':'')+" : ''}'${part}'`
  const followed = after.find(({ position }) => isInUrl(position) || isUnquoted(position))
  if (followed?.opensValue === true) return `${write},__eta.attribute=${JSON.stringify(followed.position.valueStart)};`
  if (followed !== undefined && mayBeScriptUrl(followed.position)) return `${write},__eta.attribute+='${part}';`
  return needsQuotes ? `${write};` : undefined
}

function tagInValue (escaped: string, positions: Position[], nextParts: readonly Part[]): string | undefined {
  const url = positions.find(mayBeScriptUrl)
  const hasNoQuotes = positions.some(isUnquoted)
  const value = hasNoQuotes ? `__respond.escapeUnquoted(${escaped})` : escaped
  if (url !== undefined) return `__eta.res+=__respond.checkUrlPart(__eta,${value},${JSON.stringify(followersOf(url, nextParts))});`
  return hasNoQuotes ? `__eta.res+=__respond.addToAttribute(__eta,${value});` : undefined
}

function mayBeScriptUrl (position: Position): boolean {
  return isInUrl(position) && mayBecomeScriptUrl(position.valueStart)
}

/** The template's texts that may come next in the value, and could end a scheme there. */
function followersOf (position: Position, nextParts: readonly Part[]): string[] {
  const texts: string[] = []
  for (const text of nextParts.filter((part) => typeof part === 'string').map(unescapeText)) {
    texts.push(restOfValue(position, text))
    if (texts.at(-1) !== text) break
  }
  const runs = texts.map((_text, index) => texts.slice(index).join(''))
  return [...new Set([...texts, ...runs])].filter((text) => MAY_END_A_SCHEME.test(text))
}

function distinct (positions: Position[]): Position[] {
  return [...new Map(positions.map((position) => [JSON.stringify(position), position])).values()].slice(0, MOST_POSITIONS)
}

function unescapeText (part: string): string {
  return part.replace(/\\(.)/g, (_escape, character: string) => character === 'n' ? '\n' : character)
}
