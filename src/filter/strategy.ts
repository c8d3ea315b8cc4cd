// Only a filter hides. There is one kind for each kind of serializer, chosen once for a route, status and media type.
import type { WriteContext } from '../contract.js'
import { isAnything, ruleFor, UNKNOWN, type Shape } from '../schema/shape.js'
import { Outline } from './outline.js'
import { Visible, type Reading } from './visible.js'
import { toData } from './values.js'

export type RowFilter = (row: unknown) => Visible

/** One serializer, and what its schema says. */
export interface Filter {
  readonly outline: Outline
  /** The route, for messages. */
  readonly place: string
  /** The function of the handler's or the app's that has taken the place of the schema's. */
  readonly origin?: object | undefined
  readonly hidesNothing: boolean
  /** Whether what shows of one member is certain not to depend on the others. */
  readonly judgesMembersApart: boolean

  /** Tells a record that the route's serializer can be given as it is, where there are such. */
  readonly isSmallRecord?: ((value: unknown) => boolean) | undefined

  /** `reading` is the form in which the result will be taken, which may choose the quicker way to it. */
  whole(value: unknown, reading?: Reading): Visible
  /** For the rows of one stream, by a schema for the list or for one row. */
  rowFilter(): RowFilter
  /** The rows of an array, if they are filtered one at a time. Undefined when it is filtered whole. */
  rowsOfArray(list: readonly unknown[]): Visible[] | undefined
  /** Whether an array filtered row by row is certain to give what it would whole. */
  takesRowsApart(): boolean
  /** A short cut for the rows of one member of the object. It gives undefined for a row that must go with that object. */
  memberRowFilter(key: string): ((row: unknown) => Visible | undefined) | undefined
  /** Whether the serializer may read this member of the object. */
  mayShow(key: string, object: object): boolean
}

export type FilterQuery = Pick<WriteContext, 'route' | 'reply' | 'mediaType'>
export type FilterByType = (query: FilterQuery) => Filter

/** For a response that has no schema: everything is visible. */
export function noFilter (place: string): Filter {
  const whole: RowFilter = (value) => Visible.ofData(toData(value, place))
  return {
    outline: new Outline(() => UNKNOWN),
    place,
    hidesNothing: true,
    judgesMembersApart: true,
    whole,
    rowFilter: () => whole,
    rowsOfArray: () => undefined,
    takesRowsApart: () => true,
    memberRowFilter: () => whole,
    mayShow: () => true
  }
}

/** Whether a schema lists a member, or lets through those that it does not list. */
export function schemaShows (shape: Shape, key: string): boolean {
  return shape.properties.has(key) || (shape.extraRules === undefined ? shape.open : ruleFor(shape, key) !== undefined) ||
    (shape !== UNKNOWN && isAnything(shape))
}
