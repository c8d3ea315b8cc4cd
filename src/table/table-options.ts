import { Type, type TProperties } from '@sinclair/typebox'
import type { DownloadOption } from '../http/attachment.js'
import { Callback, checkOptions, Download, Flag, OneOf, Options, Text } from '../options/check-options.js'

/** How a column looks in a workbook. CSV has no looks and passes over these, so one list of columns can serve both. */
export interface ColumnLook {
  /** In characters, up to 255. Default: wide enough for the header and the first rows. */
  width?: number
  /** An Excel number format, such as `'#,##0.00'` or `'dd/mm/yyyy'`. */
  format?: string
}

/** What the cells of a column are. */
export interface ColumnType {
  /** Takes a string of digits, such as money from a database, for a number. */
  type?: 'number'
}

/** The keys of a row, and its dotted paths of up to three keys. */
type PathsOf<Row, Above extends unknown[] = []> =
  Above['length'] extends 3 ? never
    : Row extends readonly unknown[] | { toJSON(): string } ? never
      : Row extends object ? { [Key in keyof Row & string]: Key | `${Key}.${PathsOf<Row[Key], [...Above, Key]>}` }[keyof Row & string] : never

/** Any string. Unlike a plain `string`, the intersection lets the editor offer the row's paths. */
type ColumnKey<Row> = (NoInfer<PathsOf<Row>> & string) | (string & Record<never, never>)

/** A column that shows one member of each row. */
export interface KeyColumn<Row = Record<string, unknown>> extends ColumnLook, ColumnType {
  /** A key of the row, or a dotted path such as `customer.name`. */
  key: ColumnKey<Row>
  /** The column's header, whatever the `header` option says. */
  title?: string
}

/** A column whose cells are worked out from each row. */
export interface ComputedColumn<Row = Record<string, unknown>> extends ColumnLook, ColumnType {
  /** The column's header. */
  title: string
  /** Gets the row as the response schema lets it through: without hidden fields, and with dates as strings. */
  value: (row: Row) => unknown
}

/** A key or dotted path, the same with a title, or a computed column. */
export type Column<Row = Record<string, unknown>> = ColumnKey<Row> | KeyColumn<Row> | ComputedColumn<Row>

/** The options that `csv()` and `xlsx()` share. */
export interface TableOptions<Row = Record<string, unknown>> {
  /** The member of a returned object that holds the rows, as an array or a stream. Dots lead to an array further down. */
  rows?: string
  /** The columns, in order. Default: the keys of the schema, or without one the keys of the rows. */
  columns?: ReadonlyArray<Column<Row>>
  /** Whether a nested object becomes columns such as `customer.name`. Default: false for CSV, true for xlsx. */
  flatten?: boolean
  /** The first line: the keys, each `title` of the schema, or none. Default: `'keys'` for CSV, `'titles'` for xlsx. */
  header?: 'keys' | 'titles' | false
  /** A file name, true, or a function of the request that gives either, to have the browser save the response. */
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
