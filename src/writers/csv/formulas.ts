// Keeps a spreadsheet from running a cell, also one that opens the file with another separator than ours.

export const FORMULA = /^[=+\-@\t\r]/
/** Where some spreadsheet ends a cell. Quotes do not stop one that has not split the line where they open. */
export const SEPARATORS = ';,\t\r\n'

const LONGEST_NUMBER = 4096
/** A signed number, with any marks between its digits that a locale puts there. It holds no name and no operator. */
const NUMERIC = /^[+-](?:\d+(?:[.,'\u2019 \u00A0\u202F]\d+)*[.,]?|[.,]\d+)(?:e[+-]?\d+)?$/i
/** An operator, a bracket or a cell's address. A word or a number by itself computes nothing. */
const COMPUTES = /[(*/^&%!<>:{[+-]|[A-Z]\$?\d/g
const CALL = /[a-z]\d*\(/i
const ARITHMETIC = /^.[\d\s.()%*/^+-]*$/

export function guardStart (text: string): string {
  return FORMULA.test(text) && !isNumeric(text) ? `'${text}` : text
}

/** Guards the formulas that begin after a separator inside a cell. */
export interface InnerGuard {
  /** False for nearly all text. */
  mayApply(text: string): boolean
  text(text: string): string
  /** An escape changes nothing for a reader of JSON. */
  json(json: string): string
}

export function innerGuard (delimiter: string): InnerGuard {
  const others = SEPARATORS.replace(delimiter, '')
  const start = new RegExp(`[${others}]"*[=+\\-@]`)
  // A separator at the very start is `guardStart`'s.
  const parts = new RegExp(`(?!^)([${others}]"*)([=+\\-@])([^${others}]*)`, 'g')
  const guard = (mark: (sign: string) => string) => (text: string): string => {
    if (!start.test(text)) return text
    // A formula runs on past the separators that its spreadsheet does not use.
    let last = -1
    for (const { index } of text.matchAll(COMPUTES)) last = index
    return text.replace(parts, (part, before: string, sign: string, rest: string, at: number) => {
      const runs = sign === '=' ? at < last && !rest.startsWith('=') : runsAfterSign(sign, rest)
      return runs ? before + mark(sign) + rest : part
    })
  }
  return {
    mayApply: (text) => start.test(text),
    text: guard((sign) => `'${sign}`),
    // Outside its strings JSON has only the signs of numbers, which never look like formulas.
    json: guard((sign) => `\\u00${sign.charCodeAt(0).toString(16)}`)
  }
}

/** A list of handles, numbers or bullets also has signs after its separators, so there it takes more than the sign. */
function runsAfterSign (sign: string, rest: string): boolean {
  const isLink = rest.includes('|') && rest.lastIndexOf('!') > rest.indexOf('|')
  return isLink || CALL.test(rest) || (ARITHMETIC.test(sign + rest) && /\d\)* *[*/^+]/.test(rest))
}

/** A pattern with a repeated group would overflow the stack on a very long cell. */
function isNumeric (text: string): boolean {
  return text.length <= LONGEST_NUMBER && NUMERIC.test(text)
}
