// What a compiled template calls to make a value safe where it is written.
import { stringify } from '../../values/json.js'

/** The part of Eta's state of one call, `__eta`, in which we follow an attribute's value as it is written. */
export interface AttributeState {
  attribute: string
}

const SPECIAL = /[&<>"']/g
const ENDS_UNQUOTED_VALUE = /[\t\n\f\r "'<=>`]/g
const UNSAFE_IN_SCRIPT = /[<>&'%\u2028\u2029]/g

const PLAINLY_NO_SCRIPT = /^[^\0- &jv]/i
const IGNORED_IN_URL = /^[\0- ]+|[\t\n\r]/g

const CHARACTER_REFERENCE = /&(?:#x([\da-f]+);?|#(\d+);?|(colon|Tab|NewLine);)/gi
const NAMED_CHARACTERS: Record<string, string> = { colon: ':', tab: '\t', newline: '\n' }
const SCRIPT_URL = /^(?:java|vb)script:/
const DOES_NOTHING = /^javascript:(?:void\(0\);?|;)$/
const INVALID_URL = 'about:invalid'
/** Stands for the value so far once a URL that does nothing has passed, since more text could make it do something. */
const AFTER_EMPTY_SCRIPT = '\0empty script'

/** Gives what Eta's own function gives, with less work for numbers and for text that needs escaping. */
export function escapeHtml (value: unknown): string {
  if (typeof value === 'number') return `${value}`
  const text = typeof value === 'string' ? value : String(value)
  SPECIAL.lastIndex = 0
  if (!SPECIAL.test(text)) return text
  let escaped = ''
  let start = 0
  do {
    const end = SPECIAL.lastIndex
    escaped += text.slice(start, end - 1) + entityOf(text.charCodeAt(end - 1))
    start = end
  } while (SPECIAL.test(text))
  return escaped + text.slice(start)
}

function entityOf (code: number): string {
  switch (code) {
    case 34: return '&quot;'
    case 38: return '&amp;'
    case 39: return '&#39;'
    case 60: return '&lt;'
    default: return '&gt;'
  }
}

/** For text that is already escaped for HTML. */
export function escapeUnquoted (text: unknown): string {
  return String(text).replace(ENDS_UNQUOTED_VALUE, (character) => `&#${character.charCodeAt(0)};`)
}

/** Notes a part of an attribute's value, and gives it back. */
export function addToAttribute (state: AttributeState, text: string): string {
  state.attribute += text
  return text
}

/** Notes what `<%~ %>` writes into a value. It is a setter, because the code of that tag need not fit between brackets. */
export function rawPartOf (state: AttributeState): { text: string } {
  return {
    get text () { return state.attribute },
    set text (text) { state.attribute += text }
  }
}

/**
 * Gives a part of a URL, unless it would complete a script's scheme. That may take the text before it, as in
 * `<%= a %><%= b %>`, or one of the template's texts that can follow, as in `<%= scheme %>://`.
 */
export function checkUrlPart (state: AttributeState, part: unknown, followers: readonly string[]): string {
  const before = state.attribute
  const text = typeof part === 'string' ? part : String(part)
  if (PLAINLY_NO_SCRIPT.test(before === '' ? text : before)) return addToAttribute(state, text)
  if (before.startsWith(AFTER_EMPTY_SCRIPT)) return ''
  // The template's author has written that scheme.
  if (text === '' || SCRIPT_URL.test(asBrowserReads(before))) return addToAttribute(state, text)

  if (DOES_NOTHING.test(asBrowserReads(before + text))) {
    state.attribute = AFTER_EMPTY_SCRIPT
    return text
  }
  const isScript = ['', ...followers].some((after) => SCRIPT_URL.test(asBrowserReads(before + text + after)))
  return addToAttribute(state, isScript ? INVALID_URL : text)
}

/** Whether a URL that starts with this text may still turn out to be a script. */
export function mayBecomeScriptUrl (start: string): boolean {
  const read = asBrowserReads(start)
  return /^[a-z]*&/.test(read) || 'javascript'.startsWith(read) || 'vbscript'.startsWith(read)
}

function asBrowserReads (url: string): string {
  const decoded = url.replace(CHARACTER_REFERENCE, (_reference, hex?: string, decimal?: string, name?: string) => {
    if (name !== undefined) return NAMED_CHARACTERS[name.toLowerCase()] as string
    return String.fromCharCode(Math.min(hex === undefined ? Number(decimal) : parseInt(hex, 16), 0xFFFD))
  })
  return decoded.replace(IGNORED_IN_URL, '').toLowerCase()
}

/**
 * The `json()` of templates: JSON that cannot end a script element, a comment or an attribute in single quotes.
 * `%` is escaped too, because a browser decodes `%22` to a quote in a `javascript:` link.
 */
export function json (value: unknown): string {
  return stringify(value).replace(UNSAFE_IN_SCRIPT, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`)
}
