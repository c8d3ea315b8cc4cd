const DAY_MS = 86_400_000
/** 0000-03-01 and 10000-01-01. Other years are spelled otherwise. */
const EARLIEST = -62_162_035_200_000
const LATEST = 253_402_300_800_000
const DAYS_BEFORE_1970 = 719_468
const DAYS_IN_400_YEARS = 146_097

/** The pattern of a day that exists in any year. */
export const SURE_DAY = '\\d{4}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)'

/** Whether a value is a Date and no subclass, which may tell its time in its own way. */
export function isPlainDate (value: unknown): value is Date {
  return value instanceof Date && value.constructor === Date
}

/** What `toISOString()` gives, several times as fast. Undefined for an invalid date and for a far year. */
export function isoTime (date: Date): string | undefined {
  const time = date.getTime()
  if (!(time >= EARLIEST && time < LATEST)) return undefined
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
  const year = era * 400 + years + (month <= 2 ? 1 : 0)

  const hour = milliseconds / 3_600_000 | 0
  const minute = (milliseconds / 60_000 | 0) % 60
  const second = (milliseconds / 1000 | 0) % 60
  const fraction = milliseconds % 1000
  // One call makes a flat string, which every encoder reads faster than a joined one.
  return String.fromCharCode(
    48 + (year / 1000 | 0), 48 + (year / 100 | 0) % 10, 48 + (year / 10 | 0) % 10, 48 + year % 10, 45,
    48 + (month / 10 | 0), 48 + month % 10, 45, 48 + (day / 10 | 0), 48 + day % 10, 84,
    48 + (hour / 10 | 0), 48 + hour % 10, 58, 48 + (minute / 10 | 0), 48 + minute % 10, 58,
    48 + (second / 10 | 0), 48 + second % 10, 46, 48 + (fraction / 100 | 0), 48 + (fraction / 10 | 0) % 10, 48 + fraction % 10, 90
  )
}

/** A Date's day in the local time zone, as Fastify writes it under `format: 'date'`. Undefined as for `isoTime`. */
export function localDay (date: Date): string | undefined {
  const year = date.getFullYear()
  if (!(year >= 1000 && year <= 9999)) return undefined
  const [month, day] = [date.getMonth() + 1, date.getDate()]
  return `${year}-${month < 10 ? '0' : ''}${month}-${day < 10 ? '0' : ''}${day}`
}
