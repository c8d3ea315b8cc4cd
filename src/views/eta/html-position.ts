// Follows a template's text as a browser's tokenizer would (HTML §13.2.5), to tell where each tag writes.

type Mode = 'text' | 'comment' | 'raw text' | 'tag name' | 'between attributes' | 'attribute name' | 'before value' | 'value'

/** A place in a page. */
export interface Position {
  mode: Mode
  /** The element whose start tag or raw text this is, in lower case. An end tag's name starts with a slash. */
  element: string
  attribute: string
  /** What ends the attribute's value, or the empty string for a value without quotes. */
  quote: string
  /** The template's own text at the start of the value, before any tag. */
  valueStart: string
  /** Whether the value has no quotes and consists of tags alone so far, which may all give nothing. */
  mayBeEmpty: boolean
}

export const START: Position = { mode: 'text', element: '', attribute: '', quote: '', valueStart: '', mayBeEmpty: false }

const RAW_TEXT_ELEMENTS = new Set(['script', 'style', 'textarea', 'title'])
const URL_ATTRIBUTES = new Set([
  'href', 'src', 'action', 'formaction', 'xlink:href', 'poster', 'cite', 'background', 'longdesc', 'codebase', 'manifest', 'ping', 'usemap'
])

const MARKUP = /<(?:!--(?!-?>)|\/?(?=[a-z]|$))/gi
const COMMENT_END = /--!?>/g
const NAME_END = /[\t\n\f\r />]/g
const ATTRIBUTE_NAME_END = /[\t\n\f\r />=]/g
const NOT_SPACE = /[^\t\n\f\r ]/g
const UNQUOTED_VALUE_END = /[\t\n\f\r >]/g

function isInValue ({ mode }: Position): boolean {
  return mode === 'value' || mode === 'before value'
}

export function isUnquoted (position: Position): boolean {
  return isInValue(position) && position.quote === ''
}

export function isInUrl (position: Position): boolean {
  const { element, attribute } = position
  return isInValue(position) && (URL_ATTRIBUTES.has(attribute) || (element === 'object' && attribute === 'data'))
}

export function isInScript (position: Position): boolean {
  if (isInUrl(position)) return /^\s*javascript:/i.test(position.valueStart)
  return isInValue(position) ? position.attribute.startsWith('on') : position.mode === 'raw text' && position.element === 'script'
}

/** The part of some text that still belongs to the value at this position. */
export function restOfValue ({ quote }: Position, text: string): string {
  return text.slice(0, quote === '' ? find(UNQUOTED_VALUE_END, text, 0) : (text + quote).indexOf(quote))
}

/** The position after a tag has written something. `isEscaped` is false for `<%~ %>`, whose text is unknown. */
export function afterTag (position: Position, isEscaped: boolean): Position {
  if (position.mode === 'tag name') return { ...position, element: `${position.element}?` }
  if (!isInValue(position)) return position
  return { ...position, mode: 'value', mayBeEmpty: position.mayBeEmpty || (isEscaped && position.mode === 'before value') }
}

/** The position after some of the template's own text, and whether that text has opened the value that it ends in. */
export function afterText (start: Position, text: string): { position: Position, opensValue: boolean } {
  const position = { ...start, mayBeEmpty: false }
  let valueIndex: number | undefined
  for (let index = 0; index < text.length;) {
    const { mode } = position
    index = STEPS[mode](position, text, index)
    if (position.mode !== mode && isInValue(position)) valueIndex = index
  }
  const opensValue = valueIndex !== undefined && isInValue(position)
  if (opensValue) position.valueStart = position.mode === 'value' ? text.slice(valueIndex) : ''
  return { position, opensValue }
}

/** Each step reads from `index` until the mode changes, and gives the index that it has reached. */
const STEPS: Record<Mode, (position: Position, text: string, index: number) => number> = {
  text (position, text, index) {
    MARKUP.lastIndex = index
    const [opening] = MARKUP.exec(text) ?? []
    if (opening === undefined) return text.length
    Object.assign(position, START, opening === '<!--' ? { mode: 'comment' } : { mode: 'tag name', element: opening.slice(1) })
    return MARKUP.lastIndex
  },
  comment (position, text, index) {
    const end = find(COMMENT_END, text, index)
    if (end < text.length) Object.assign(position, START)
    return end
  },
  'raw text' (position, text, index) {
    const end = find(new RegExp(`</${position.element}[\\t\\n\\f\\r />]`, 'gi'), text, index)
    if (end < text.length) Object.assign(position, START)
    return end
  },
  'tag name' (position, text, index) {
    const end = find(NAME_END, text, index)
    position.element += text.slice(index, end).toLowerCase()
    if (end < text.length) position.mode = 'between attributes'
    return end
  },
  'between attributes' (position, text, index) {
    const next = find(NOT_SPACE, text, index)
    const character = text[next]
    if (character === '>') {
      // In SVG, `<title/>` is complete.
      const isRaw = RAW_TEXT_ELEMENTS.has(position.element) && text[next - 1] !== '/'
      Object.assign(position, START, isRaw && { mode: 'raw text', element: position.element })
    } else if (character === '=' && position.attribute !== '') {
      position.mode = 'before value'
    } else if (character !== undefined) {
      Object.assign(position, character === '/' ? { attribute: '' } : { mode: 'attribute name', attribute: character.toLowerCase() })
    }
    return next + 1
  },
  'attribute name' (position, text, index) {
    const end = find(ATTRIBUTE_NAME_END, text, index)
    position.attribute += text.slice(index, end).toLowerCase()
    if (end < text.length) position.mode = 'between attributes'
    return end
  },
  'before value' (position, text, index) {
    const next = find(NOT_SPACE, text, index)
    const character = text[next]
    if (character === undefined) return next
    position.mode = 'value'
    position.quote = character === '"' || character === "'" ? character : ''
    return next + position.quote.length
  },
  value (position, text, index) {
    const { quote, element } = position
    const end = quote === '' ? find(UNQUOTED_VALUE_END, text, index) : text.indexOf(quote, index)
    if (end === -1 || end === text.length) return text.length
    Object.assign(position, START, { mode: 'between attributes', element })
    return end + quote.length
  }
}

/** The index of the next match, or else the end of the text. */
function find (pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from
  return pattern.exec(text)?.index ?? text.length
}
