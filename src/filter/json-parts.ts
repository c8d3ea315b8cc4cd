// Cuts JSON text without parsing it, so that each part keeps the serializer's own bytes.

/** Where a member's value stands in the text of an object. */
export interface Span {
  readonly start: number
  readonly end: number
}

export function isJsonArray (json: string): boolean {
  return /^\s*\[/.test(json)
}

export function isJsonObject (json: string): boolean {
  return /^\s*\{/.test(json)
}

/** The text of each item of an array. */
export function itemsOf (json: string): string[] {
  return partsOf(json).map(({ start, end }) => json.slice(start, end).trim())
}

/** Where each member stands. Empty if the text is not a JSON object. */
export function spansOf (json: string): Map<string, Span> {
  try {
    return isJsonObject(json) ? membersOf(json) : new Map()
  } catch {
    return new Map()
  }
}

function membersOf (json: string): Map<string, Span> {
  return new Map(partsOf(json).map(({ start, end }) => {
    const opening = json.indexOf('"', start)
    const closing = endOfString(json, opening)
    return [JSON.parse(json.slice(opening, closing + 1)), { start: json.indexOf(':', closing) + 1, end }]
  }))
}

/** What stands between the commas of the outermost array or object. */
function partsOf (json: string): Span[] {
  const parts: Span[] = []
  let depth = 0
  let start = 0
  for (let index = 0; index < json.length; index++) {
    const character = json[index]
    if (character === '"') {
      index = endOfString(json, index)
    } else if (character === '[' || character === '{') {
      if (++depth === 1) start = index + 1
    } else if (character === ',' ? depth === 1 : (character === ']' || character === '}') && --depth === 0) {
      if (parts.length > 0 || json.slice(start, index).trim() !== '') parts.push({ start, end: index })
      start = index + 1
    }
  }
  return parts
}

function endOfString (json: string, opening: number): number {
  let index = opening + 1
  while (index < json.length && json[index] !== '"') index += json[index] === '\\' ? 2 : 1
  return index
}
