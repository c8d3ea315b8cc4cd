/** What a format already takes literally, or as a colour or a condition. */
const LITERAL = /"[^"]*"|\[[^\]]*\]|[\\_*]./.source
const PARTS = new RegExp(`${LITERAL}|AM/PM|A/P|(?<=[0#?.])E[+-]|([a-z]+)`, 'gi')
const SECTIONS = new RegExp(`(?:${LITERAL}|[^;])+`, 'g')
/** With the letters of eras, weekdays and other calendars. */
const DATE_CODES = /^(?:[ymdhs]+|g*e+|g+|a{3,4}|b{2,4})$/i

/** Puts a word such as the EUR of `#,##0.00 EUR` in quotes, as Excel's dialog does. Bare, its letters would be read as codes. */
export function withWordsQuoted (format: string): string {
  return format.replace(SECTIONS, (section) => {
    const isNumber = /[#?0]/.test(section.replace(new RegExp(`s\\.0+|${LITERAL}`, 'gi'), ''))
    return section.replace(PARTS, (part, word: string | undefined) => {
      if (word === undefined || /^general$/i.test(word) || (!isNumber && DATE_CODES.test(word))) return part
      return !isNumber && /^d+Th+$/i.test(word) ? word.replace(/T/i, '"$&"') : `"${word}"`
    })
  })
}
