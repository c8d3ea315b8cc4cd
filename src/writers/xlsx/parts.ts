// The files of a workbook that tell a reader where its sheets are (ECMA-376 part 1 §12, and part 2).
import { escapeAttribute, escapeText } from '../xml/escape.js'
import { xstring } from './text.js'
import { entry } from './zip-stream.js'

export const PROLOG = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
export const MAIN_NAMESPACE = 'http://schemas.openxmlformats.org/spreadsheetml/2006/main'
export const STYLES_PATH = 'xl/styles.xml'

const WORKBOOK_PATH = 'xl/workbook.xml'
const PACKAGE = 'http://schemas.openxmlformats.org/package/2006'
const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships'
const SPREADSHEET_TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml'
const LONGEST_SHEET_NAME = 31

/** The cells that a sheet's filter covers, from A1. */
export interface Extent {
  readonly lastColumn: string
  readonly lastRow: number
}

export function sheetPath (index: number): string {
  return `xl/worksheets/sheet${index + 1}.xml`
}

export function leadingParts (): string {
  return entry('_rels/.rels') + relationships([['officeDocument', WORKBOOK_PATH]])
}

/** What can be said only after the last row. `filters` has an item for each sheet. */
export function trailingParts (name: string, filters: ReadonlyArray<Extent | undefined>): string {
  const sheets = filters.map((_filter, index) => ['worksheet', sheetPath(index)] as const)
  const parts = [...sheets, ['styles', STYLES_PATH] as const]
  return entry(WORKBOOK_PATH) + workbookXml(name, filters) +
    entry('xl/_rels/workbook.xml.rels') + relationships(parts.map(([type, path]) => [type, path.slice('xl/'.length)])) +
    entry('[Content_Types].xml') + contentTypes([['sheet.main', WORKBOOK_PATH], ...parts])
}

type Parts = ReadonlyArray<readonly [type: string, path: string]>

function workbookXml (first: string, filters: ReadonlyArray<Extent | undefined>): string {
  let sheets = ''
  let names = ''
  for (const [index, filter] of filters.entries()) {
    const name = xstring(sheetName(first, index))
    sheets += `<sheet name="${escapeAttribute(name)}" sheetId="${index + 1}" r:id="rId${index + 1}"/>`
    if (filter === undefined) continue
    const range = `'${name.replaceAll("'", "''")}'!$A$1:$${filter.lastColumn}$${filter.lastRow}`
    names += `<definedName name="_xlnm._FilterDatabase" localSheetId="${index}" hidden="1">` +
      `${escapeText(range)}</definedName>`
  }
  return `${PROLOG}<workbook xmlns="${MAIN_NAMESPACE}" xmlns:r="${RELATIONS}"><workbookPr/>` +
    `<bookViews><workbookView/></bookViews><sheets>${sheets}</sheets>` +
    `${names === '' ? '' : `<definedNames>${names}</definedNames>`}</workbook>`
}

/** `Orders`, `Orders (2)` and so on. */
function sheetName (first: string, index: number): string {
  if (index === 0) return first
  const suffix = ` (${index + 1})`
  const stem = first.slice(0, LONGEST_SHEET_NAME - suffix.length)
  // Cutting may have split a character, or have led back to the first name.
  const isFaulty = !stem.isWellFormed() || stem + suffix === first
  return (isFaulty ? [...stem].slice(0, -1).join('') : stem) + suffix
}

function relationships (parts: Parts): string {
  const items = parts.map(([type, path], index) =>
    `<Relationship Id="rId${index + 1}" Type="${RELATIONS}/${type}" Target="${path}"/>`)
  return `${PROLOG}<Relationships xmlns="${PACKAGE}/relationships">${items.join('')}</Relationships>`
}

function contentTypes (parts: Parts): string {
  const items = parts.map(([type, path]) => `<Override PartName="/${path}" ContentType="${SPREADSHEET_TYPE}.${type}+xml"/>`)
  return `${PROLOG}<Types xmlns="${PACKAGE}/content-types">` +
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>' +
    `<Default Extension="xml" ContentType="application/xml"/>${items.join('')}</Types>`
}
