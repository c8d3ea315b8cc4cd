import type { RouteInfo } from '../contract.js'
import { errors, placeOf } from '../errors.js'
import { warn } from '../options/warn.js'
import { shapeOf } from '../schema/shape-of.js'
import { allowsList, type Shape } from '../schema/shape.js'
import { sharedSchemasOf } from '../schema/snapshots.js'
import { isObject } from '../values/kinds.js'
import { Outline, schemaFor } from '../filter/index.js'
import { isClosedObject } from './column-tree.js'
import type { KeyColumn, TableSpec } from './table-options.js'

const MOST_LOGGED = 100

const logged = new WeakMap<RouteInfo, Set<string>>()

/** At boot: a column that no successful response of the route can have is a mistake. */
export function checkColumns (spec: TableSpec, route: RouteInfo, mediaType: string): void {
  if (spec.columns === undefined || !isObject(route.schema?.response)) return
  const statuses = Object.keys(route.schema.response).filter((key) => key.startsWith('2') && key !== '204')
  const rowShapes = (statuses.length === 0 ? ['200'] : statuses).map((key) => {
    const schema = schemaFor(route.schema, Number(key.replace(/xx/i, '99')), mediaType)
    return rowShapeOf(shapeOf(schema, sharedSchemasOf(route.server)), spec.path)
  })
  for (const column of unknownColumns(spec, rowShapes)) {
    if (spec.bareKeys.has(column)) logUnknown(column, spec, route, rowShapes)
    else throw new Error(problemOf(column, spec, rowShapes))
  }
}

/** For a writer that `reply.respond()` was given, which no boot has seen. */
export function logUnknownColumns (spec: TableSpec, route: RouteInfo, rowShape: Shape): void {
  for (const column of unknownColumns(spec, [rowShape])) logUnknown(column, spec, route, [rowShape])
}

function rowShapeOf (shape: Shape, path: string | undefined): Shape {
  const outline = new Outline(() => shape)
  const list = path === undefined || allowsList(shape) ? undefined : outline.at(path)
  return (list ?? outline).rows.shape
}

function unknownColumns ({ columns = [] }: TableSpec, rowShapes: readonly Shape[]): KeyColumn[] {
  return columns.filter((column): column is KeyColumn =>
    'key' in column && rowShapes.every((shape) => isClosedObject(shape) && !mayHave(shape, column.key)))
}

function mayHave (shape: Shape, path: string): boolean {
  if (shape.open || (shape.types.size === 0 && shape.properties.size === 0)) return true
  if (allowsList(shape) && /^\d+(?:\.|$)/.test(path)) return true
  return [...shape.properties].some(([key, member]) =>
    key === path || (path.startsWith(`${key}.`) && mayHave(member, path.slice(key.length + 1))))
}

function logUnknown (column: KeyColumn, spec: TableSpec, route: RouteInfo, rowShapes: readonly Shape[]): void {
  const keys = logged.get(route) ?? logged.set(route, new Set()).get(route) as Set<string>
  // Keys that a request names could come without end.
  if (keys.has(column.key) || keys.size >= MOST_LOGGED) return
  keys.add(column.key)
  const mistake = new errors.FST_RESPOND_INVALID_OPTION(placeOf(route), problemOf(column, spec, rowShapes))
  warn(route.server.log, mistake, { key: column.key })
}

function problemOf ({ key }: KeyColumn, { name }: TableSpec, rowShapes: readonly Shape[]): string {
  const members = new Map(rowShapes.flatMap(({ properties }) => [...properties]))
  const [list] = [...members]
    .find(([, { items }]) => items !== undefined && isClosedObject(items) && mayHave(items, key)) ?? []
  return `${name}() has a column "${key}" that the response schema lacks, so it can only be empty. ` +
    `A row has ${[...members.keys()].join(', ')}.` +
    (list === undefined ? '' : ` If the rows are in "${list}", give the writer rows: '${list}'.`)
}
