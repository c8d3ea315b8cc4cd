import { Type, type TProperties } from '@sinclair/typebox'
import type { DownloadOption } from '../http/attachment.js'
import { Callback, checkOptions, Download, Flag, OneOf, Options, Text } from '../options/check-options.js'

/** The appearance of a column in a workbook. `csv()` ignores these options, so both writers can share their columns. */
export interface ColumnLook {
  /** The column's width in characters, up to 255. Default: wide enough for the header and the first rows. */
  width?: number
  /** An Excel number format, such as `'#,##0.00'` or `'dd/mm/yyyy'`. */
  format?: string
}

/** The data type of a column's cells. */
export interface ColumnType {
  /** Set `'number'` to treat numeric strings as numbers, such as the price `'19.90'` from a database. */
  type?: 'number'
}

/** The keys of a row, and its dotted paths of up to three keys. */
type PathsOf<Row, Above extends unknown[] = []> =
  Above['length'] extends 3 ? never
    : Row extends readonly unknown[] | { toJSON(): string } ? never
      : Row extends object ? { [Key in keyof Row & string]: Key | `${Key}.${PathsOf<Row[Key], [...Above, Key]>}` }[keyof Row & string] : never

/** Any string. Unlike a plain `string`, the intersection lets the editor offer the row's paths. */
type ColumnKey<Row> = (NoInfer<PathsOf<Row>> & string) | (string & Record<never, never>)

/** A column that shows one property of each row. */
export interface KeyColumn<Row = Record<string, unknown>> extends ColumnLook, ColumnType {
  /** A key of the row, or a dotted path such as `customer.name`. */
  key: ColumnKey<Row>
  /** The column's header. It overrides the key or the schema's `title`. With `header: false`, no header is written. */
  title?: string
}

/** A column whose cells are computed from each row. */
export interface ComputedColumn<Row = Record<string, unknown>> extends ColumnLook, ColumnType {
  /** The column's header. */
  title: string
  /**
   * Returns the cell's value, for example `(row) => row.price * row.quantity`. The function receives the row after the
   * response schema has filtered it, so hidden properties are missing and dates are strings. It must be synchronous.
   */
  value: (row: Row) => unknown
}

/**
 * A column of a table: a key such as `'name'`, a dotted path such as `'customer.name'`, an object `{ key, title }`, or
 * a computed column `{ title, value }`.
 */
export type Column<Row = Record<string, unknown>> = ColumnKey<Row> | KeyColumn<Row> | ComputedColumn<Row>

/** The options that `csv()` and `xlsx()` share. */
export interface TableOptions<Row = Record<string, unknown>> {
  /**
   * The property of the returned object that contains the rows, as an array or a stream. For example, use `'items'` for
   * `{ total, items }`. A dotted path, such as `'data.items'`, can name a nested array but not a nested stream.
   * Default: the returned value itself.
   */
  rows?: string
  /**
   * The columns, in order. Default: the properties of the response schema, or the keys of the rows if there is no
   * schema.
   *
   * @example
   * columns: ['id', { key: 'customer.name', title: 'Customer' }]
   */
  columns?: ReadonlyArray<Column<Row>>
  /** Whether a nested object is split into columns such as `customer.name`. Default: false for CSV, true for xlsx. */
  flatten?: boolean
  /**
   * What the header row shows. `'keys'` shows the property names, and `'titles'` shows each property's `title` from the
   * response schema. Set `false` to omit the header row. Default: `'keys'` for CSV, `'titles'` for xlsx.
   */
  header?: 'keys' | 'titles' | false
  /**
   * Makes the browser save the response as a file. Give a file name, `true` to let the browser choose the name, or a
   * function of the request that returns either. Default: false.
   */
  download?: DownloadOption
}

export type GivenColumn = KeyColumn | ComputedColumn<never>

/** A writer's table options, checked and with its defaults. */
export interface TableSpec {
  /** The writer's name, for messages. */
  readonly name: string
  readonly path: string | undefined
  readonly columns: readonly GivenColumn[] | undefined
  /** The columns that were given as bare strings. */
  readonly bareKeys: ReadonlySet<GivenColumn>
  readonly flatten: boolean
  readonly header: 'keys' | 'titles' | false
}

/** Up to four sections, with quotes and brackets closed. Excel offers to repair a workbook that has any other. */
const FORMAT_SECTION = /(?:"[^"]*"|\[[^\]]*\]|[\\_*].|[^"[\\_*;])*/.source
const NUMBER_FORMAT = `^(?=.{1,255}$)${FORMAT_SECTION}(?:;${FORMAT_SECTION}){0,3}$`

const Key = Type.String({ description: 'a key' })
const Title = Type.String({ description: 'a string' })
const LOOK = {
  type: OneOf('number'),
  width: Type.Number({ exclusiveMinimum: 0, maximum: 255, description: 'a number of characters, up to 255' }),
  format: Type.String({ pattern: NUMBER_FORMAT, description: "an Excel number format such as '#,##0.00'" })
}
const Keyed = Options({ title: Title, ...LOOK }, { key: Key })
const Computed = Options(LOOK, { title: Title, value: Callback })

/** @internal */
export const TABLE_OPTIONS: TProperties = {
  rows: Text,
  columns: Type.Array(
    Type.Union([Key, Type.Object({})], { description: 'a key, { key, title } or { title, value }' }),
    { minItems: 1, description: 'a list of columns' }
  ),
  flatten: Flag,
  header: Type.Union([OneOf('keys', 'titles'), Type.Literal(false)], { description: "'keys', 'titles' or false" }),
  download: Download
}

export function tableSpecOf (
  name: string,
  options: TableOptions<never>,
  defaults: Pick<TableSpec, 'flatten' | 'header'>
): TableSpec {
  const bareKeys = new Set<GivenColumn>()
  const columns = options.columns?.map((column, index) => {
    const given = typeof column === 'string' ? { key: column } : { ...column }
    if (typeof column === 'string') bareKeys.add(given)
    else checkOptions(`${name}(), column ${index + 1}`, 'value' in given ? Computed : Keyed, given)
    return given
  })
  const { rows: path, flatten = defaults.flatten, header = defaults.header } = options
  return { name, path, columns, bareKeys, flatten, header }
}
