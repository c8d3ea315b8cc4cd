import { Type, type TProperties } from '@sinclair/typebox'
import type { DownloadOption } from '../../http/attachment.js'
import { Callback, checkOptions, Download, Flag, OneOf, Options, Text } from '../../options/check-options.js'

/** A column that shows one member of each row. */
export interface KeyColumn {
  /** A key of the row, or a dotted path such as `customer.name`. */
  key: string
  /** The column's header, whatever the `header` option says. */
  title?: string
}

/** A column whose cells are worked out from each row. */
export interface ComputedColumn<Row = Record<string, unknown>> {
  title: string
  /** Gets the row as the response schema lets it through: without hidden fields, and with dates as strings. */
  value: (row: Row) => unknown
}

/** A key or dotted path, the same with a title, or a computed column. */
export type Column<Row = Record<string, unknown>> = string | KeyColumn | ComputedColumn<Row>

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

const Key = Type.String({ description: 'a key' })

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

/** `columnOptions` is what a column may have in this format alone. */
export function tableSpecOf (
  name: string,
  options: TableOptions<never>,
  defaults: Pick<TableSpec, 'flatten' | 'header'>,
  columnOptions: TProperties = {}
): TableSpec {
  const Title = Type.String({ description: 'a string' })
  const bareKeys = new Set<GivenColumn>()
  const columns = options.columns?.map((column, index) => {
    const given = typeof column === 'string' ? { key: column } : { ...column }
    if (typeof column === 'string') bareKeys.add(given)
    const schema = 'value' in given
      ? Options(columnOptions, { title: Title, value: Callback })
      : Options({ title: Title, ...columnOptions }, { key: Key })
    if (typeof column !== 'string') checkOptions(`${name}(), column ${index + 1}`, schema, given)
    return given
  })
  const { rows: path, flatten = defaults.flatten, header = defaults.header } = options
  return { name, path, columns, bareKeys, flatten, header }
}
