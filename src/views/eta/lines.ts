// Tells the lines of a template's tags, for warnings and for the log of a failure.
import type { Part, Place } from './code.js'

/**
 * Gives a function that tells the line of a place. The tags are looked up in the source, because Eta counts lines only
 * under `debug`, and then in the text that its plugins and `rmWhitespace` have changed.
 */
export function lineFinder (source: string, parts: readonly Part[], openingTag: string): (place: Place) => number {
  let line = 1
  let cursor = 0
  const lines = parts.map((part) => {
    if (typeof part === 'string') return line
    const tagStart = source.indexOf(openingTag, cursor)
    const found = tagStart === -1 ? -1 : source.indexOf(part.val.split(/\s*[\r\n]/, 1)[0] as string, tagStart + openingTag.length)
    if (found === -1) return line
    line += countBreaks(source.slice(cursor, found))
    cursor = found
    return line
  })
  return ({ index, offset }) => {
    const part = parts[index]
    return (lines[index] ?? 1) + (typeof part === 'object' ? countBreaks(part.val.slice(0, Math.max(offset, 0))) : 0)
  }
}

/** Adds code that notes the line before each of the statements. */
export function withLineMarks (parts: readonly Part[], statements: readonly Place[], lineOf: (place: Place) => number): Part[][] {
  const marked = parts.map((part) => [part])
  // From the end, so that the offsets of the earlier statements stay true.
  for (const place of statements.toSorted((one, other) => other.offset - one.offset)) {
    const group = marked[place.index] as Part[]
    const part = group.at(-1) as Part
    if (typeof part === 'string') continue
    const mark = `__respond.line=${lineOf(place)};`
    if (place.offset < 0) group.unshift({ ...part, t: 'e', val: mark })
    else group[group.length - 1] = { ...part, val: part.val.slice(0, place.offset) + mark + part.val.slice(place.offset) }
  }
  return marked
}

function countBreaks (text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0
}
