import { isRecursive, UNKNOWN, type Shape } from '../schema/shape.js'
import { isBufferJson, isBytes, isObject } from '../values/kinds.js'

/** The column of a row that is no object. */
export const VALUE_KEY = 'value'

/** No object is spread past this many columns, or past the second if it leads to models that refer to each other. */
const MOST_FLATTENED_COLUMNS = 1000
const MOST_RECURSIVE_COLUMNS = 100

/** One column: the keys that lead to its cell. */
export interface Leaf {
  readonly path: readonly string[]
  readonly shape: Shape
  /** Whether objects at this place go to the columns below it, so that this one holds only other values. */
  readonly isBesideBranch: boolean
}

/** The keys of rows, first as a schema lists them and then as rows show them. */
export class ColumnTree {
  readonly #shape: Shape
  readonly #flattens: boolean
  readonly #children = new Map<string, ColumnTree>()
  /** Whether whatever stands here goes in one cell. */
  #isCell = false
  #holdsScalar = false

  /** With the columns that a schema lists. Objects are spread level by level, so the budget goes to the nearest. */
  static declared (shape: Shape, flatten: boolean): ColumnTree {
    const root = new ColumnTree(shape, flatten)
    const pending = [{ tree: root, models: [shape.model] }]
    let columns = shape.properties.size
    for (const { tree, models } of pending) {
      for (const [key, member] of tree.#shape.properties) {
        const child = new ColumnTree(member, flatten)
        const wider = columns - 1 + member.properties.size
        const spreads = flatten && isClosedObject(member) && !models.includes(member.model) &&
          wider <= (isRecursive(member) ? MOST_RECURSIVE_COLUMNS : MOST_FLATTENED_COLUMNS)
        if (spreads) {
          columns = wider
          pending.push({ tree: child, models: [...models, member.model] })
        }
        // Of a member that may be anything, only the rows can tell.
        child.#isCell = !spreads && (member.types.size > 0 || member.properties.size > 0)
        tree.#children.set(key, child)
      }
    }
    return root
  }

  /** With no columns yet. The shape lends only its titles and formats. */
  constructor (shape: Shape, flatten: boolean) {
    this.#shape = shape
    this.#flattens = flatten
  }

  /** Makes room for all that a record holds, and tells how many cells it fills. */
  absorb (record: Record<string, unknown>): number {
    let filled = 0
    for (const key of Object.keys(record)) {
      const value = record[key]
      let child = this.#children.get(key)
      if (child === undefined) {
        const shape = this.#shape.properties.get(key) ?? this.#shape.tuple?.[Number(key)] ?? UNKNOWN
        this.#children.set(key, child = new ColumnTree(shape, this.#flattens))
      }
      filled++
      if (!this.#flattens || child.#isCell || value === null || value === undefined) continue
      if (isRecord(value)) filled += child.absorb(value)
      else child.#holdsScalar = true
    }
    return filled
  }

  /** Whether rows have shown a key that a closed schema does not list, which proves that it is not the one they follow. */
  get refutesSchema (): boolean {
    const { properties, open, types } = this.#shape
    const isClosed = properties.size > 0 && !open && types.size < 2
    return [...this.#children].some(([key, child]) => (isClosed && !properties.has(key)) || child.refutesSchema)
  }

  /** The first key of a record that has a value and no column. */
  missing (record: Record<string, unknown>): string | undefined {
    for (const key in record) {
      const value = record[key]
      if (value === undefined || !Object.hasOwn(record, key)) continue
      const child = this.#children.get(key)
      if (child === undefined) return key
      if (child.#children.size === 0 || value === null) continue
      const below = isRecord(value) ? child.missing(value) : undefined
      if (below !== undefined) return `${key}.${below}`
      if (!isRecord(value) && !child.#holdsScalar) return key
    }
    return undefined
  }

  leaves (above: readonly string[] = []): Leaf[] {
    return [...this.#children].flatMap(([key, child]) => {
      const path = [...above, key]
      const isBesideBranch = child.#children.size > 0
      const own = !isBesideBranch || child.#holdsScalar ? [{ path, shape: child.#shape, isBesideBranch }] : []
      return isBesideBranch ? [...own, ...child.leaves(path)] : own
    })
  }
}

/** An object whose members JSON shows. */
export function isRecord (value: unknown): value is Record<string, unknown> {
  return isObject(value) && !Array.isArray(value) && typeof value.toJSON !== 'function' && !isBytes(value) &&
    !(value instanceof String || value instanceof Number || value instanceof Boolean) && !isBufferJson(value)
}

/** Whether a schema lists every key that an object here can have. */
export function isClosedObject ({ types, properties, open }: Shape): boolean {
  return properties.size > 0 && !open && [...types].every((type) => type === 'object')
}
