import { UNKNOWN } from '../../schema/shape.js'
import { Outline } from '../outline.js'
import type { RowFilter, Strategy } from '../strategy.js'
import { toData } from '../values.js'
import { Visible } from '../visible.js'

/** The strategy for a response that has no schema: everything is visible. */
export function noSchema (place: string): Strategy {
  const whole: RowFilter = (value) => Visible.ofData(toData(value, place))
  return {
    outline: new Outline(() => UNKNOWN),
    place,
    hidesNothing: true,
    hasIndependentMembers: true,
    hasIndependentRows: true,
    whole,
    rowFilter: () => whole,
    rowsOfArray: () => undefined,
    memberRowFilter: () => whole,
    mayShow: () => true
  }
}
