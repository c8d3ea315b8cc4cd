// Settles the columns of a table, and cuts each visible row into cells.
import { errors } from '../errors.js'
import { toData, type Outline } from '../filter/index.js'
import { isScalar, UNKNOWN, type Shape } from '../schema/shape.js'
import { isObject, isThenable } from '../values/kinds.js'
import { ignore } from '../values/source.js'
import { ColumnTree, isClosedObject, isRecord, VALUE_KEY, type Leaf } from './column-tree.js'
import { follow } from '../values/paths.js'
import type { GivenColumn, TableSpec } from './table-options.js'

/** Rows that share few keys make a table that grows with the square of their number. */
const MOST_SPARSE_CELLS = 1_000_000
const MOST_CELLS_PER_VALUE = 100

export interface TableColumn {
  readonly header: string
  /** What the schema says of its cells. */
  readonly shape: Shape
  /** The keys that lead to its cell, where the schema settles them. */
  readonly path: readonly string[] | undefined
  /** As the `columns` option gave it. */
  readonly given: GivenColumn | undefined
  readonly read: (row: unknown) => unknown
}

export interface Table {
  readonly columns: readonly TableColumn[]
  readonly hasHeader: boolean
  /** The first key of a row that has no column. Undefined when no row can have one. */
  readonly missing: ((row: unknown) => string | undefined) | undefined
}

const { propertyIsEnumerable } = Object.prototype

/** The table, if the options and the schema settle it before any row is seen. */
export function settledTable (spec: TableSpec, outline: Outline, place: string): Table | undefined {
  const { shape } = outline
  const hasHeader = spec.header !== false
  if (spec.columns !== undefined) {
    const columns = spec.columns.map((given, index) => givenColumn(given, index, { spec, shape, place }))
    return { columns, hasHeader, missing: undefined }
  }
  if (!isClosedObject(outline.guaranteed)) return undefined
  const tree = ColumnTree.declared(shape, spec.flatten)
  const leaves = tree.leaves()
  const isOpenEnded = spec.flatten && leaves.some(({ shape }) => shape.types.size === 0 && shape.properties.size === 0)
  return isOpenEnded ? undefined : { columns: leafColumns(leaves, spec), hasHeader, missing: watcher(tree) }
}

/** Whether a row has no cell at all. */
export function isBlank (row: unknown): boolean {
  return Object.values(recordOf(row)).every((value) => value === undefined)
}

/** The key of each column, if every column is simply a member of the row. */
export function flatKeysOf ({ columns }: Table): string[] | undefined {
  const isFlat = columns.every(({ given, path }) => given === undefined && path?.length === 1)
  return isFlat ? columns.flatMap(({ path }) => path ?? []) : undefined
}

/** Whether a row has these keys, in this order, and no others. Its values are then its cells. */
export function hasJustKeys (row: unknown, keys: readonly string[]): row is object {
  if (!isRecord(row)) return false
  const own = Object.keys(row)
  return own.length === keys.length && own.every((key, index) => key === keys[index])
}

interface Setting {
  readonly spec: TableSpec
  readonly outline: Outline
  readonly place: string
  /** How many blank rows came before. */
  readonly blankRows: number
}

/** The table that holds all of these rows. */
export function tableOfRows (rows: readonly unknown[], { spec, outline, place, blankRows }: Setting): Table {
  const { shape, applied } = outline
  const records = rows.map(recordOf)
  let tree = applied === UNKNOWN ? new ColumnTree(shape, spec.flatten) : ColumnTree.declared(applied, spec.flatten)
  if (isScalar(applied)) tree.absorb({ [VALUE_KEY]: null })
  const absorbAll = (): number => records.reduce((sum, record) => sum + tree.absorb(record), 0)
  const declared = tree.leaves().length
  const filled = absorbAll()
  if (tree.refutesSchema) {
    tree = new ColumnTree(shape, spec.flatten)
    absorbAll()
  }

  const leaves = tree.leaves()
  const count = rows.length + blankRows
  if ((leaves.length - declared) * count > Math.max(MOST_SPARSE_CELLS, Math.max(filled, count) * MOST_CELLS_PER_VALUE)) {
    const problem = `${count} rows have ${leaves.length} different keys, so nearly every cell would be empty.`
    throw new errors.FST_RESPOND_TABLE_TOO_LARGE(place, problem, `Give ${spec.name}() its columns, or send JSON.`)
  }
  const columns = leafColumns(leaves, spec)
  // The shape of a row that is no object describes its one cell.
  const [only] = columns
  if (only !== undefined && isScalar(shape)) columns[0] = { ...only, shape, header: headerOf(VALUE_KEY, shape, spec) }
  return { columns, hasHeader: spec.header !== false, missing: watcher(tree) }
}

/** The shape at a dotted path, and the keys that lead to it. */
export function declaredAt (shape: Shape, key: string): { shape: Shape, path: string[] } | undefined {
  return follow({ shape, path: [] as string[] }, key, (holder, name) => {
    const member = holder.shape.properties.get(name)
    return member && { shape: member, path: [...holder.path, name] }
  })
}

function givenColumn (given: GivenColumn, index: number, table: { spec: TableSpec, shape: Shape, place: string }): TableColumn {
  const { spec, place } = table
  if ('value' in given) {
    const read = (row: unknown): unknown => computedCell(given.value(row as never), given.title, place)
    return { header: given.title, shape: UNKNOWN, path: undefined, given, read }
  }
  const { key } = given
  const declared = declaredAt(table.shape, key)
  const shape = declared?.shape ?? table.shape.tuple?.[index] ?? (index === 0 && isScalar(table.shape) ? table.shape : UNKNOWN)
  const readKey = key.includes('.') ? (row: unknown) => follow(row, key, memberOf) : (row: unknown) => memberOf(row, key)
  return {
    header: given.title ?? headerOf(key, shape, spec),
    shape,
    path: declared?.path,
    given,
    read (row) {
      if (Array.isArray(row)) return row[index]
      return isRecord(row) ? readKey(row) : index === 0 ? row : undefined
    }
  }
}

function computedCell (cell: unknown, title: string, place: string): unknown {
  if (!isThenable(cell)) return toData(cell, place)
  cell.then(ignore, ignore)
  const problem = `the column "${title}" gave a promise. Compute the value in the handler, and add it to the row.`
  throw new errors.FST_RESPOND_INVALID_OPTION(place, problem)
}

function leafColumns (leaves: readonly Leaf[], spec: TableSpec): TableColumn[] {
  const headers = leaves.map(({ path, shape }) => headerOf(path.join('.'), shape, spec))
  const counts = new Map<string, number>()
  for (const header of headers) counts.set(header, (counts.get(header) ?? 0) + 1)

  return leaves.map(({ path, shape, isBesideBranch }, index) => {
    const header = headers[index] as string
    // Two addresses of one schema would both have a column "City".
    const isAmbiguous = counts.get(header) !== 1 && path.length > 1 && header === shape.title
    const [first = '', ...rest] = path
    function read (row: unknown): unknown {
      let cell = memberOf(isRecord(row) ? row : recordOf(row), first)
      for (const key of rest) cell = isRecord(cell) ? memberOf(cell, key) : undefined
      return isBesideBranch && isRecord(cell) ? undefined : cell
    }
    return { header: isAmbiguous ? [...path.slice(0, -1), header].join('.') : header, shape, path, given: undefined, read }
  })
}

function headerOf (key: string, shape: Shape, { header }: TableSpec): string {
  return header === 'titles' ? shape.title ?? key : key
}

function watcher (tree: ColumnTree): Table['missing'] {
  return (row) => tree.missing(recordOf(row))
}

/** A row by column name. The items of an array go by their index, and anything else is the column `value`. */
function recordOf (row: unknown): Record<string, unknown> {
  if (isRecord(row) || Array.isArray(row)) return row as Record<string, unknown>
  return row === null || row === undefined ? {} : { [VALUE_KEY]: row }
}

/** Only what JSON would show. */
function memberOf (holder: unknown, key: string): unknown {
  return isObject(holder) && propertyIsEnumerable.call(holder, key) ? holder[key] : undefined
}

/** Whether a string of digits in this column is a number. */
export function holdsDecimals ({ shape, given }: TableColumn): boolean {
  return shape.format === 'decimal' || given?.type === 'number'
}
