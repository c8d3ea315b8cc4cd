// A date cell is a serial number: days on the wall clock since 30 December 1899.
import { SURE_DAY } from '../../values/dates.js'
import { DAY_MS, type OffsetAt } from './time-zone.js'

const SERIAL_OF_1970 = 25_569
/** Excel counts a 29 February 1900, so programs disagree on every day before March. */
const FIRST_SERIAL = 61
/** 1 January 10000. */
const END_SERIAL = 2_958_466

/** RFC 3339, and as databases write it: with a space, without a zone, or with only the hours of one. */
const DATE_TIME = /^\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?([Zz]|[+-]\d\d(?::?\d\d)?)?$/
const USUAL_TIME = new RegExp(`^(?!0)${SURE_DAY}T(?:[01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d\\.\\d\\d\\dZ$`)
const DATE = /^\d{4}-\d\d-\d\d$/

export const DATE_LENGTH = 10

/** Undefined for an instant that no cell can show. */
export function serialOfTime (time: number, offsetAt: OffsetAt): number | undefined {
  // A Date at the end of its range has no next day to ask the zone about.
  return Math.abs(time) < END_SERIAL * DAY_MS ? serialOfClock(time + offsetAt(time)) : undefined
}

/** A date, or a time without a zone, is no instant, and so stays as it is written. Undefined for any other text. */
export function serialOfText (text: string, offsetAt: OffsetAt): number | undefined {
  const time = timeOfIso(text)
  if (time !== undefined) return serialOfTime(time, offsetAt)
  if (text.length === DATE_LENGTH) return DATE.test(text) && hasRealDay(text) ? serialOfClock(Date.parse(text)) : undefined
  const match = DATE_TIME.exec(text)
  if (match === null || !hasRealDay(text)) return undefined
  const zone = match[1]
  if (zone === 'Z' && text[DATE_LENGTH] === 'T') return serialOfTime(Date.parse(text), offsetAt)
  const iso = text.toUpperCase().replace(' ', 'T')
  if (zone === undefined) return serialOfClock(Date.parse(`${iso}Z`))
  return serialOfTime(Date.parse(zone.length === 3 ? `${iso}:00` : iso), offsetAt)
}

/** For the usual text, that of `toISOString()` on a day that its month surely has. `Date.parse` is ten times as slow. */
function timeOfIso (text: string): number | undefined {
  if (!USUAL_TIME.test(text)) return undefined
  const pair = (at: number): number => text.charCodeAt(at) * 10 + text.charCodeAt(at + 1) - 528
  const month = pair(5)
  // Years that start in March have their leap day last.
  const year = pair(0) * 100 + pair(2) - (month <= 2 ? 1 : 0)
  const days = 365 * year + (year >> 2) - (year / 100 | 0) + (year / 400 | 0) + ((153 * ((month + 9) % 12) + 2) / 5 | 0) + pair(8) - 719_469
  return days * DAY_MS + ((pair(11) * 60 + pair(14)) * 60 + pair(17)) * 1000 + pair(20) * 10 + text.charCodeAt(22) - 48
}

function serialOfClock (clock: number): number | undefined {
  const serial = clock / DAY_MS + SERIAL_OF_1970
  return serial >= FIRST_SERIAL && serial < END_SERIAL ? serial : undefined
}

/** `Date.parse` would turn 30 February into a day of March. */
function hasRealDay (text: string): boolean {
  const day = Number(text.slice(8, DATE_LENGTH))
  return day <= 28 || new Date(text.slice(0, DATE_LENGTH)).getUTCDate() === day
}
