import type { Output } from './output.js'

/** Writes at a position of the output's buffer, and gives the position after it. */
export type Write<Value> = (output: Output, position: number, value: Value) => number

/** From this length, two native passes are quicker than one in JavaScript. */
const LONG_TEXT = 96
/** From this length, Node copies ASCII quicker than `charCodeAt` reads it. */
const COPIED_TEXT = 32
/** A longer text is prose, which is seldom clean. */
const LONGEST_TRIED = 256
/** The most bytes that one unit becomes, as in `&quot;` and `\u001f`. */
const MOST_BYTES = 6

export interface Escaping {
  readonly escape: (text: string) => string
  /** Whether a character's escape does not depend on the others, so that it can be looked up. */
  readonly isByCharacter: boolean
  /** The characters of ASCII that need no care. Default: those that `escape` leaves alone. */
  readonly isPlain?: (character: string) => boolean
  /** Writes a short text that holds one of the others, if they cannot be looked up. Default: through `escape`. */
  readonly otherwise?: Write<string>
}

/** Writes text as UTF-8, with the result of `escape`. All that is unusual is left to `escape` itself. */
export function textWriter ({ escape, isByCharacter, isPlain, otherwise }: Escaping): Write<string> {
  const ascii = Array.from({ length: 128 }, (_, unit) => String.fromCharCode(unit))
  const isSafe = Uint8Array.from(ascii, (character) => Number(isPlain?.(character) ?? escape(character) === character))
  const replacements = ascii.map((character) => {
    const escaped = escape(character)
    return isByCharacter && Buffer.byteLength(escaped) === escaped.length ? Buffer.from(escaped) : undefined
  })

  const writeEscaped: Write<string> = (output, start, text) => output.write(start, escape(text))
  const writeSpecial = otherwise ?? writeEscaped

  const isClean = cleanTest(isSafe)

  return function writeText (output, start, text) {
    const { length } = text
    if (length >= COPIED_TEXT && length < LONGEST_TRIED) {
      // With room for one more character, only ASCII gives just this length.
      const view = output.reserve(start, length + 4)
      if (output.writeUtf8(text, start, length + 4) === length && isClean(view, start, start + length)) return start + length
    }
    if (length >= LONG_TEXT) return writeEscaped(output, start, text)
    const view = output.reserve(start, length * MOST_BYTES)
    let index = 0
    for (; index + 3 < length; index += 4) {
      const first = text.charCodeAt(index)
      const second = text.charCodeAt(index + 1)
      const third = text.charCodeAt(index + 2)
      const fourth = text.charCodeAt(index + 3)
      if ((first | second | third | fourth) >= 0x80) break
      if (isSafe[first] !== 1 || isSafe[second] !== 1 || isSafe[third] !== 1 || isSafe[fourth] !== 1) break
      view.setInt32(start + index, first | second << 8 | third << 16 | fourth << 24, true)
    }

    const { bytes } = output
    let position = start + index
    for (; index < length; index++) {
      const unit = text.charCodeAt(index)
      if (unit < 0x80) {
        if (isSafe[unit] === 1) {
          bytes[position++] = unit
          continue
        }
        const replacement = replacements[unit]
        if (replacement === undefined) return writeSpecial(output, start, text)
        for (let each = 0; each < replacement.length; each++) bytes[position++] = replacement[each] as number
        continue
      }

      output.isAscii = false
      if (unit < 0x800) {
        bytes[position++] = 0xC0 | unit >> 6
      } else if (unit < 0xD800 || (unit >= 0xE000 && unit < 0xFFFE)) {
        bytes[position++] = 0xE0 | unit >> 12
        bytes[position++] = 0x80 | (unit >> 6 & 0x3F)
      } else {
        return writeEscaped(output, start, text)
      }
      bytes[position++] = 0x80 | (unit & 0x3F)
    }
    return position
  }
}

/** Whether four or more bytes of ASCII are all safe. It looks at four at a time, and at the last four apart. */
function cleanTest (isSafe: Uint8Array): (view: DataView, start: number, end: number) => boolean {
  const unsafe = [...isSafe.keys()].filter((unit) => unit >= 0x20 && isSafe[unit] === 0)
  if (unsafe.length > 4) return () => false
  const [first = 0, second = 0, third = 0, fourth = 0] = unsafe.map((unit) => unit * 0x01010101)
  return (view, start, end) => {
    // Subtracting sets the top bit of a byte that was too small: a control character, or a zero after the XOR.
    let flags = 0
    for (let at = start; at < end; at += 4) {
      const word = view.getInt32(Math.min(at, end - 4), true)
      flags |= (word - 0x20202020) | ((word ^ first) - 0x01010101) | ((word ^ second) - 0x01010101) |
        ((word ^ third) - 0x01010101) | ((word ^ fourth) - 0x01010101)
    }
    return (flags & 0x80808080) === 0
  }
}
