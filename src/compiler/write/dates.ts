import type { Output } from '../output.js'
import { PAIRS } from './numbers.js'

export const MISFIT = -1

const DAY_MS = 86_400_000
/** 0000-03-01 and 10000-01-01. Other years are spelled otherwise, and left to the serializer. */
const EARLIEST = -62_162_035_200_000
const LATEST = 253_402_300_800_000
const DAYS_BEFORE_1970 = 719_468
const DAYS_IN_400_YEARS = 146_097

/** Writes a Date as `toISOString()` would. */
export function writeDateTime (output: Output, position: number, date: Date): number {
  const time = date.getTime()
  if (!(time >= EARLIEST && time < LATEST)) return MISFIT
  const sinceEpoch = Math.floor(time / DAY_MS)
  const milliseconds = time - sinceEpoch * DAY_MS | 0

  // Years that start in March have their leap day last, which makes the months regular.
  const days = sinceEpoch + DAYS_BEFORE_1970 | 0
  const era = days / DAYS_IN_400_YEARS | 0
  const ofEra = days - era * DAYS_IN_400_YEARS
  const years = (ofEra - (ofEra / 1460 | 0) + (ofEra / 36_524 | 0) - (ofEra / 146_096 | 0)) / 365 | 0
  const ofYear = ofEra - 365 * years - (years >> 2) + (years / 100 | 0)
  const sinceMarch = (5 * ofYear + 2) / 153 | 0
  const month = sinceMarch < 10 ? sinceMarch + 3 : sinceMarch - 9
  const day = ofYear - ((153 * sinceMarch + 2) / 5 | 0) + 1

  const view = output.reserve(position, 24)
  writeDay(view, position, era * 400 + years + (month <= 2 ? 1 : 0), month, day)
  const seconds = milliseconds / 1000 | 0
  const minutes = seconds / 60 | 0
  const fraction = milliseconds - seconds * 1000
  view.setUint32(position + 10, 0x54 | pair(minutes / 60 | 0) << 8 | 0x3A << 24, true)
  view.setUint32(position + 14, pair(minutes % 60) | 0x3A << 16, true)
  view.setUint32(position + 17, pair(seconds - minutes * 60) | 0x2E << 16, true)
  view.setUint32(position + 20, pair(fraction / 10 | 0) | (0x30 + fraction % 10) << 16 | 0x5A << 24, true)
  return position + 24
}

/** Writes a Date's day in the local time zone, as Fastify does for `format: 'date'`. */
export function writeDate (output: Output, position: number, date: Date): number {
  const year = date.getFullYear()
  if (!(year >= 1000 && year <= 9999)) return MISFIT
  writeDay(output.reserve(position, 10), position, year, date.getMonth() + 1, date.getDate())
  return position + 10
}

function writeDay (view: DataView, position: number, year: number, month: number, day: number): void {
  view.setUint32(position, pair(year / 100 | 0) | pair(year % 100) << 16, true)
  view.setUint32(position + 4, 0x2D | pair(month) << 8 | 0x2D << 24, true)
  view.setUint16(position + 8, pair(day), true)
}

function pair (number: number): number {
  return PAIRS[number] as number
}
