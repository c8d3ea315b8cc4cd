import { isAnything, ruleFor, UNKNOWN, type Shape } from '../schema/shape.js'
import type { Outline } from './outline.js'
import type { Reading, Visible } from './visible.js'

export type RowFilter = (row: unknown) => Visible

/** How one kind of serializer filters: Fastify's own, any other, or none. It never leaves this folder. */
export interface Strategy {
  readonly outline: Outline
  /** The route, for messages. */
  readonly place: string
  /** The function that `reply.serializer()` or `setReplySerializer()` has put in place of the schema's serializer. */
  readonly replacement?: object | undefined
  readonly hidesNothing: boolean
  /** True when what is shown of one member cannot depend on the other members. */
  readonly hasIndependentMembers: boolean
  /** True when an array that is filtered row by row is certain to give the same as when it is filtered whole. */
  readonly hasIndependentRows: boolean
  /** Recognises a record that Fastify's serializer can be given as it is. Undefined if the schema has no such records. */
  readonly isSmallRecord?: ((value: unknown) => boolean) | undefined

  whole(value: unknown, reading?: Reading): Visible
  /** Filters the rows of one stream. The schema may describe the list or one row. */
  rowFilter(): RowFilter
  /** Filters the rows of an array one at a time. Returns undefined when the array must be filtered whole. */
  rowsOfArray(list: readonly unknown[]): Visible[] | undefined
  /** A short cut for the rows in one member of an object. It returns undefined for a row that it cannot filter. */
  memberRowFilter(key: string): ((row: unknown) => Visible | undefined) | undefined
  /** Whether the serializer may read this member of the object. */
  mayShow(key: string, object: object): boolean
}

/** Whether a schema lists a member, or allows members that it does not list. */
export function schemaShows (shape: Shape, key: string): boolean {
  if (shape.properties.has(key) || (shape !== UNKNOWN && isAnything(shape))) return true
  return shape.extraRules === undefined ? shape.open : ruleFor(shape, key) !== undefined
}

/** Runs a probe of a serializer, whose failure is an answer too: undefined. */
export function attempt<T> (probe: () => T): T | undefined {
  try {
    return probe()
  } catch {
    return undefined
  }
}
