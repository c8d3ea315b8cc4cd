// Numbers as text, which never pass through a float here.

/** Digits with a point, as databases write them. */
export const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,3})?$/i

/** The same number with all its zeros spelled out. */
export function withoutExponent (decimal: string): string {
  const match = /^([+-]?)(\d*)\.?(\d*)e([+-]?\d+)$/i.exec(decimal)
  if (match === null) return decimal
  const [, sign = '', whole = '', fraction = '', exponent] = match
  const point = whole.length + Number(exponent)
  const digits = whole + fraction
  if (point <= 0) return `${sign}0.${'0'.repeat(-point)}${digits}`
  return sign + (point >= digits.length ? digits.padEnd(point, '0') : `${digits.slice(0, point)}.${digits.slice(point)}`)
}

/** How many digits it has from the first that is not zero to the last. */
export function significantDigits (decimal: string): number {
  const digits = decimal.replace(/e.*|\D/gi, '')
  let end = digits.length
  while (digits[end - 1] === '0') end--
  return Math.max(0, end - digits.search(/[1-9]|$/))
}
