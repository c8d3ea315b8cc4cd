import { stringify } from '../../values/json.js'
import { isJsonArray, isJsonObject, itemsOf } from '../json-parts.js'
import { isObject } from '../../values/kinds.js'
import { listForRow, rowLeftOut, rowNotFiltered } from '../refusals.js'
import { holdsObjects } from '../rows.js'
import { attempt, type Strategy } from '../strategy.js'
import { toData } from '../values.js'
import { jsonLineOf } from '../visible.js'

/** Whether a serializer gets a row by itself, or as a list of one. */
type Way = 'alone' | 'listed'

const CANARY = 'fastifyRespondCanary'

/**
 * Filters rows by a serializer whose schema does not say whether it takes a row or a list. Given the wrong one, it
 * may throw, but it may also write it unfiltered. So each row is tried both ways, until one way is seen to filter
 * and the other not.
 */
export class RowProbe {
  readonly #strategy: Strategy
  #way: Way | undefined

  constructor (strategy: Strategy) {
    this.#strategy = strategy
  }

  /** One row of a stream, as a line of JSON. */
  filter (row: unknown): string {
    if (this.#way !== undefined) return this.#serialize(row, this.#way)
    const alone = attempt(() => this.#serialize(row, 'alone'))
    const listed = attempt(() => this.#serialize(row, 'listed'))
    if (alone !== undefined && alone === listed) return alone

    const way = this.#judge(row, alone, listed)
    if (way === 'listed') this.#refuseWholeListRule(row, listed as string)
    this.#way = way
    return (way === 'alone' ? alone : listed) as string
  }

  /** The rows of an array. It is filtered whole, unless that fails or leaves it as it was. */
  filterAll (list: readonly unknown[]): string[] {
    const eachAlone = (): string[] => Array.from(list, (row) => this.#serialize(row, 'alone'))
    let whole: string
    try {
      whole = jsonLineOf(this.#strategy.whole(list).json)
    } catch (error) {
      const rows = this.#takesLists() ? undefined : attempt(eachAlone)
      if (rows === undefined) throw error
      return rows
    }
    if (!isJsonArray(whole)) return whole === '{}' ? eachAlone() : [whole]
    if (!this.#isUntouched(list, whole)) return itemsOf(whole)
    return itemsOf(whole).map((item, index) => {
      const alone = attempt(() => this.#serialize(list[index], 'alone'))
      return alone === undefined || alone === '{}' ? item : alone
    })
  }

  #serialize (row: unknown, way: Way): string {
    const { place } = this.#strategy
    if (way === 'alone' && holdsObjects(row)) throw listForRow(place)
    const json = jsonLineOf(this.#strategy.whole(way === 'alone' ? row : [row]).json)
    if (way === 'alone') {
      const isLost = isObject(row) && !Array.isArray(row) && (isJsonArray(json) || json === 'null')
      if (isLost) throw rowNotFiltered(place)
      return json
    }
    const [item, ...more] = isJsonArray(json) ? itemsOf(json) : ['', '']
    if (item === undefined) throw rowLeftOut(place)
    if (more.length > 0) throw rowNotFiltered(place)
    if (holdsObjects(row) && item === '{}') throw listForRow(place)
    return item
  }

  #judge (row: unknown, alone: string | undefined, listed: string | undefined): Way {
    if (alone !== undefined && listed !== undefined) {
      if (this.#isUntouched(row, listed)) return 'alone'
      if (this.#isUntouched(row, alone) || alone === '{}') return 'listed'
      // The narrower one has filtered.
      if (showsNoMore(alone, listed)) return 'alone'
      if (showsNoMore(listed, alone)) return 'listed'
      throw rowNotFiltered(this.#strategy.place)
    }
    const way = alone === undefined ? 'listed' : 'alone'
    const json = alone ?? listed
    // The other way may have failed for a fault of this row, and this way may be the one that looks at nothing.
    if (json !== undefined && this.#hasLookedAt(row, json, way)) return way
    const takesLists = this.#takesLists()
    if (way === 'alone' && !takesLists) return way
    // Where the row itself is at fault, this throws the serializer's own complaint.
    this.#serialize(row, takesLists ? 'listed' : 'alone')
    throw rowNotFiltered(this.#strategy.place)
  }

  /** Whether the serializer has changed the row, or would notice a key that no schema lists. */
  #hasLookedAt (row: unknown, json: string, way: Way): boolean {
    if (!isJsonObject(json) || !this.#isUntouched(row, json)) return true
    const marked = { ...toData(row, this.#strategy.place) as object, [CANARY]: true }
    return attempt(() => this.#serialize(marked, way))?.includes(CANARY) !== true
  }

  #takesLists (): boolean {
    return attempt(() => jsonLineOf(this.#strategy.whole([]).json)) === '[]'
  }

  #isUntouched (value: unknown, json: string): boolean {
    const raw = attempt(() => stringify(toData(value, this.#strategy.place)))
    return raw === json || (raw !== undefined && raw === attempt(() => JSON.stringify(JSON.parse(json))))
  }

  /** If a row shows more alone than beside another row, the serializer goes by the length of the list. */
  #refuseWholeListRule (row: unknown, listed: string): void {
    const [beside] = attempt(() => itemsOf(jsonLineOf(this.#strategy.whole([row, row]).json))) ?? []
    if (beside !== undefined && !showsNoMore(listed, beside)) throw rowNotFiltered(this.#strategy.place)
  }
}

/** Whether every key in one JSON text is at the same place in the other. */
function showsNoMore (json: string, other: string): boolean {
  function isWithin (one: unknown, wider: unknown): boolean {
    if (!isObject(one)) return true
    return isObject(wider) && Object.keys(one).every((key) => key in wider && isWithin(one[key], wider[key]))
  }
  return attempt(() => isWithin(JSON.parse(json), JSON.parse(other))) === true
}
