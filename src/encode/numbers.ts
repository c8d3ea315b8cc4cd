import type { Output } from './output.js'

/** As in `-0.0000012345678901234567`. */
const LONGEST_NUMBER = 32
const MINUS = 0x2D
const POINT = 0x2E
const ZERO = 0x30

/** The two characters of each number below 100, for a little-endian store. */
export const PAIRS = Uint16Array.from({ length: 100 }, (_, number) =>
  (ZERO + number / 10 | 0) | (ZERO + number % 10) << 8)

/** Writes a finite number as `String()` would. */
export function writeNumber (output: Output, start: number, number: number): number {
  output.reserve(start, LONGEST_NUMBER)
  const { bytes } = output
  let position = start
  const size = Math.abs(number)
  if (number < 0) bytes[position++] = MINUS
  if ((size | 0) === size) return writeDigits(output, position, size | 0)

  // A double that is the nearest to a count of cents has that count as its shortest spelling.
  const cents = size * 100 + 0.5 | 0
  if (size < 2e7 && cents / 100 === size) {
    const fraction = cents % 100
    position = writeDigits(output, position, cents / 100 | 0)
    bytes[position] = POINT
    output.view.setUint16(position + 1, PAIRS[fraction] as number, true)
    return position + (fraction % 10 === 0 ? 2 : 3)
  }

  const text = String(size)
  for (let index = 0; index < text.length; index++) bytes[position++] = text.charCodeAt(index)
  return position
}

function writeDigits ({ bytes, view }: Output, start: number, integer: number): number {
  const end = start + digitsOf(integer)
  let position = end
  let rest = integer
  while (rest >= 10) {
    const higher = rest / 100 | 0
    view.setUint16(position -= 2, PAIRS[rest - higher * 100] as number, true)
    rest = higher
  }
  if (position > start) bytes[start] = ZERO + rest
  return end
}

function digitsOf (integer: number): number {
  if (integer < 1e4) return integer < 100 ? integer < 10 ? 1 : 2 : integer < 1e3 ? 3 : 4
  if (integer < 1e7) return integer < 1e5 ? 5 : integer < 1e6 ? 6 : 7
  return integer < 1e8 ? 8 : integer < 1e9 ? 9 : 10
}
