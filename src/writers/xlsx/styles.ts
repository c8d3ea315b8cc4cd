import { escapeAttribute } from '../xml/escape.js'
import { MAIN_NAMESPACE, PROLOG } from './parts.js'

/** Indexes into `cellXfs`. The columns' own formats come after these. */
export const Style = { header: 1, date: 2, dateTime: 3, boolean: 4, exactTime: 5, allDigits: 6, quoted: 7, wrapped: 8 } as const

const FIRST_OWN_STYLE = 9
/** Lower numbers name the formats that are built in. */
const FIRST_FORMAT_ID = 164
/** Without a format, LibreOffice shows a boolean as 0 or 1. */
const OUR_FORMATS = ['yyyy\\-mm\\-dd', 'yyyy\\-mm\\-dd\\ hh:mm:ss', '"TRUE";"TRUE";"FALSE"', 'yyyy\\-mm\\-dd\\ hh:mm:ss.000']

/** The style of a column's own format, among all the distinct formats of a workbook. */
export function styleOfFormat (format: string, formats: readonly string[]): number {
  return FIRST_OWN_STYLE + formats.indexOf(format)
}

export function stylesXml (formats: readonly string[]): string {
  const codes = [...OUR_FORMATS, ...formats].map((code, index) =>
    `<numFmt numFmtId="${FIRST_FORMAT_ID + index}" formatCode="${escapeAttribute(code)}"/>`)
  const numbered = (id: number): string => xf(id, 0, ' applyNumberFormat="1"')
  const styles = [
    xf(0, 0),
    xf(0, 1, ' applyFont="1"'),
    ...OUR_FORMATS.map((_format, index) => numbered(FIRST_FORMAT_ID + index)),
    numbered(1),
    xf(0, 0, ' quotePrefix="1"'),
    xf(0, 0, ' quotePrefix="1" applyAlignment="1"', '<alignment wrapText="1"/>'),
    ...formats.map((_format, index) => numbered(FIRST_FORMAT_ID + OUR_FORMATS.length + index))
  ]
  return `${PROLOG}<styleSheet xmlns="${MAIN_NAMESPACE}">` +
    list('numFmts', codes) +
    list('fonts', ['', '<b/>'].map((weight) => `<font>${weight}<sz val="11"/><name val="Calibri"/><family val="2"/></font>`)) +
    // Excel takes the first two fills to be these, whatever they say.
    list('fills', ['none', 'gray125'].map((pattern) => `<fill><patternFill patternType="${pattern}"/></fill>`)) +
    list('borders', ['<border><left/><right/><top/><bottom/><diagonal/></border>']) +
    list('cellStyleXfs', ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>']) +
    list('cellXfs', styles) +
    list('cellStyles', ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']) +
    '</styleSheet>'
}

function xf (formatId: number, fontId: number, more = '', content = ''): string {
  return `<xf numFmtId="${formatId}" fontId="${fontId}" fillId="0" borderId="0" xfId="0"${more}>${content}</xf>`
}

function list (name: string, items: readonly string[]): string {
  return `<${name} count="${items.length}">${items.join('')}</${name}>`
}
