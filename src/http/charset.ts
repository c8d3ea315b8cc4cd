import { errors } from '../errors.js'

/** Turns the texts of one body into a charset. What is right as UTF-8 too, as ASCII is, stays a string. */
export type TextEncoding = (text: string) => string | Buffer

const BYTE_ORDER_MARK = '\uFEFF'
const NOT_ASCII = /[\u0080-\uFFFF]/
const ASCII_LABEL = /^(?:(?:us-)?ascii|ansi_x3\.4-1968)$/i
const WINDOWS_LABEL = /^(?:windows-|(?:x-)?cp|dos-)\d+$/i
/** The bytes 0x80 to 0x9F, which some releases of Node 20 and 22 decode as if they were ISO-8859-1. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ'

/** One for each encoding that the platform knows, at most. */
const tables = new Map<string, Uint8Array>()

/** Writes UTF-16 and the charsets of one byte a character. Any other character is a coded error, never a `?`. */
export function textEncoding (charset: string, place: string): TextEncoding {
  const encoding = encodingOf(charset)
  if (encoding === 'utf-8') return (text) => text
  if (encoding === 'utf-16le' || encoding === 'utf-16be') return utf16(encoding, !/[lb]e$/i.test(charset))
  // Browsers read ISO-8859-1 as Windows-1252, but a strict parser would find a control character in place of "€".
  const lowest = encoding?.startsWith('windows-') === true && !WINDOWS_LABEL.test(charset) ? 0xA0 : 0x80
  let isFirst = true

  return (whole) => {
    // These charsets have no such mark, and need none.
    const text = isFirst && whole.startsWith(BYTE_ORDER_MARK) ? whole.slice(1) : whole
    isFirst &&= whole === ''
    if (!NOT_ASCII.test(text)) return text
    const table = encoding === undefined ? undefined : tableOf(encoding)
    const bytes = Buffer.allocUnsafe(text.length)
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index)
      const byte = unit < 0x80 ? unit : table?.[unit] ?? 0
      if (unit >= 0x80 && byte < lowest) throw new errors.FST_RESPOND_CHARSET(place, charset, { cause: codePointAt(text, index) })
      bytes[index] = byte
    }
    return bytes
  }
}

function encodingOf (charset: string): string | undefined {
  try {
    return ASCII_LABEL.test(charset) ? undefined : new TextDecoder(charset).encoding
  } catch {
    return undefined
  }
}

/** A label that names no byte order leaves that to a mark (RFC 2781 §3.3). */
function utf16 (encoding: 'utf-16le' | 'utf-16be', needsMark: boolean): TextEncoding {
  return (text) => {
    const marked = needsMark && !text.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK + text : text
    needsMark = false
    const bytes = Buffer.from(marked.toWellFormed(), 'utf16le')
    return encoding === 'utf-16be' ? bytes.swap16() : bytes
  }
}

/** The byte for each UTF-16 unit above ASCII, or 0. Node only decodes, so this asks it what each byte means. */
function tableOf (encoding: string): Uint8Array {
  let table = tables.get(encoding)
  if (table === undefined) {
    table = new Uint8Array(0x10000)
    const decoder = new TextDecoder(encoding)
    for (let byte = 0x80; byte <= 0xFF; byte++) {
      const known = encoding === 'windows-1252' ? WINDOWS_1252[byte - 0x80] : undefined
      const character = known ?? decoder.decode(Uint8Array.of(byte))
      if (character.length === 1 && character !== '\uFFFD') table[character.charCodeAt(0)] = byte
    }
    tables.set(encoding, table)
  }
  return table
}

function codePointAt (text: string, index: number): string {
  return `U+${text.codePointAt(index)?.toString(16).toUpperCase().padStart(4, '0')}`
}
