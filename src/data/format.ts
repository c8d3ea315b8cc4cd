// Step 4 of the data path. A format gets only what is visible, so it cannot show more.
import type { WriteContext } from '../contract.js'
import type { Compiled } from '../compiler/output.js'
import type { Outline } from './filter/outline.js'
import type { Frame } from './rows/envelope.js'
import type { Filter } from './filter/filter.js'
import type { Reading, Visible } from './filter/visible.js'

/** How the rows of one response are written. */
export interface RowEncoder {
  /** What precedes the rows. The sample is all rows of an array, or the first of a stream. */
  open(sample: readonly Visible[]): string
  /** `source` is the row as the handler gave it, for what labels a row and is no part of its data. */
  row(row: Visible, source?: unknown): string
  readonly separator?: string
  close(isEmpty: boolean): string
  /** A short cut from a row of the handler's to the same text. A format that has one needs no sample. */
  readonly compiled?: Compiled
  /** A quicker `row`, for the data of a row that has been filtered. */
  readonly compiledForFiltered?: Compiled
}

/** A format that keeps the structure of a value, as JSON and XML do. */
export interface DocumentFormat {
  readonly name: string
  /** Where the serializer of a whole value, or of an object around a stream, is not the usual one. */
  readonly findFilter?: (context: WriteContext) => Filter
  whole(value: Visible, outline: Outline): string | Uint8Array
  /** A short cut from the handler's value to the same text. */
  compiled?(outline: Outline): Compiled | undefined
  /** A quicker `whole`, for the data of a value that has been filtered. */
  compiledForFiltered?(outline: Outline): Compiled | undefined
  /** A stream as a list: the whole document, or with a frame a member of it. Without it, no stream is taken. */
  list?(outline: Outline, frame?: Frame): RowEncoder
}

/** A format that is nothing but rows, as CSV and NDJSON are. */
export interface RowsFormat {
  readonly name: string
  readonly reading: Reading
  /** The `rows` option. */
  readonly path?: string
  /** Whether a row that is a string is text, on which only a schema for strings has a say. */
  readonly takesText?: boolean
  rows(outline: Outline, context: WriteContext): RowEncoder
}

export type DataFormat = DocumentFormat | RowsFormat
