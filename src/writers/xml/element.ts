import type { Shape } from '../../schema/shape.js'

/**
 * How the value at one place of a document is written. The kind of the value decides which part applies, so that
 * a value of a kind that the schema did not foresee still has tags to go between. It may have cycles.
 */
export interface Element {
  readonly shape: Shape
  /** The name of its element or attribute, without a prefix. */
  readonly name: string
  /** The start tag without its `>`, for attributes to follow. */
  readonly open: string
  readonly start: string
  readonly end: string

  /** What null becomes: an element with `xsi:nil`, or nothing. */
  readonly nil: string

  /** Where a string, number or boolean goes: between the tags, into the parent's text, or into its start tag. */
  readonly scalar: 'element' | 'text' | 'attribute'
  /** Whether its text is a CDATA section. */
  readonly cdata: boolean
  /** ` name="`, when `scalar` is `attribute`. */
  readonly attribute: string

  /** Whether an object goes between the tags. If not, its members and attributes are the parent's. */
  readonly wrapsObject: boolean
  /** An object's members, in the order in which they are written. Other keys follow, by `Layout.undeclared`. */
  readonly fields: readonly Field[]

  /** Whether an array goes between the tags. If not, its items are the parent's. */
  readonly wrapsArray: boolean
  /** The first items of an array, by position. */
  readonly tuple: readonly Element[]
  /** Every further item. */
  readonly item: Element

  /** Whether text may stand directly between the tags, beside other nodes. Then nothing inside is indented. */
  readonly mixed: boolean
  /**
   * The options of a union, when they are not all written alike. One of them, by `pickVariant`, then takes
   * the place of this element for any value but null.
   */
  readonly variants: readonly Element[]
}

export interface Field {
  readonly key: string
  readonly element: Element
}
