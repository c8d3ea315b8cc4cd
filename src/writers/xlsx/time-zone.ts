import { FifoMap } from 'toad-cache'

export const DAY_MS = 86_400_000

/** About 45 years. */
const KEPT_DAYS = 16_384
const OFFSET = /GMT(?:([+\u2212-])(\d+):(\d+)(?::(\d+))?)?/

/** How many milliseconds a zone's clock is ahead of UTC at an instant. */
export type OffsetAt = (time: number) => number

export function zoneOffsets (timeZone: string | undefined): OffsetAt {
  if (timeZone === undefined) return () => 0
  const formatter = new Intl.DateTimeFormat('en-US', { timeZone, year: 'numeric', timeZoneName: 'longOffset' })
  const byDay = new FifoMap<number>(KEPT_DAYS)

  function exact (time: number): number {
    const [, sign = '+', hours = 0, minutes = 0, seconds = 0] = OFFSET.exec(formatter.format(time)) ?? []
    return (sign === '+' ? 1000 : -1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds))
  }

  function atMidnight (day: number): number {
    let offset = byDay.get(day)
    if (offset === undefined) byDay.set(day, offset = exact(day * DAY_MS))
    return offset
  }

  // Intl costs more than a whole row, so it is asked for each cell only on a day when the clocks change.
  return (time) => {
    const day = Math.floor(time / DAY_MS)
    const offset = atMidnight(day)
    return offset === atMidnight(day + 1) ? offset : exact(time)
  }
}
