// A date cell is a serial number: days on the wall clock since 30 December 1899.
import { DAY_MS, type OffsetAt } from './time-zone.js'

const SERIAL_OF_1970 = 25_569
/** Excel counts a 29 February 1900, so programs disagree on every day before March. */
const FIRST_SERIAL = 61
/** 1 January 10000. */
const END_SERIAL = 2_958_466

/** RFC 3339, and as databases write it: with a space, without a zone, or with only the hours of one. */
const DATE_TIME = /^\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?([Zz]|[+-]\d\d(?::?\d\d)?)?$/
const DATE = /^\d{4}-\d\d-\d\d$/

export const DATE_LENGTH = 10

/** Undefined for an instant that no cell can show. */
export function serialOfTime (time: number, offsetAt: OffsetAt): number | undefined {
  // A Date at the end of its range has no next day to ask the zone about.
  return Math.abs(time) < END_SERIAL * DAY_MS ? serialOfClock(time + offsetAt(time)) : undefined
}

/** A date, or a time without a zone, is no instant, and so stays as it is written. Undefined for any other text. */
export function serialOfText (text: string, offsetAt: OffsetAt): number | undefined {
  if (text.length === DATE_LENGTH) return DATE.test(text) && hasRealDay(text) ? serialOfClock(Date.parse(text)) : undefined
  const match = DATE_TIME.exec(text)
  if (match === null || !hasRealDay(text)) return undefined
  const zone = match[1]
  if (zone === 'Z' && text[DATE_LENGTH] === 'T') return serialOfTime(Date.parse(text), offsetAt)
  const iso = text.toUpperCase().replace(' ', 'T')
  if (zone === undefined) return serialOfClock(Date.parse(`${iso}Z`))
  return serialOfTime(Date.parse(zone.length === 3 ? `${iso}:00` : iso), offsetAt)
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
