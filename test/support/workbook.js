import ExcelJS from 'exceljs'
import { request } from './app.js'

export const XLSX = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet'

export async function sheetsOf (bytes) {
  return (await new ExcelJS.Workbook().xlsx.load(bytes)).worksheets
}

/** The values of a sheet as rows, with null for an empty cell. */
export function valuesOf (sheet) {
  const width = sheet.columns?.length ?? 0
  return Array.from({ length: sheet.rowCount }, (_row, row) =>
    Array.from({ length: width }, (_cell, column) => unescaped(sheet.getCell(row + 1, column + 1).value)))
}

/** Requests a workbook, and adds its first sheet and that sheet's values to the response. */
export async function requestSheet (app, path, options) {
  const response = await request(app, path, options)
  if (response.status !== 200) return response
  const [sheet] = await sheetsOf(response.bytes)
  return { ...response, sheet, values: valuesOf(sheet) }
}

/** The `_xHHHH_` of ECMA-376, which exceljs reads in a shared string but not in an inline one. */
function unescaped (value) {
  if (value?.richText !== undefined) return value.richText.map(({ text }) => text).join('')
  if (typeof value !== 'string') return value
  return value.replace(/_x([0-9A-Fa-f]{4})_/g, (_escape, code) => String.fromCharCode(parseInt(code, 16)))
}
