// A format gets only what is visible, so it cannot show more.
import { Output } from './encode/output.js'
import type { WriteContext } from './contract.js'
import type { Filter, Frame, Outline, Reading, Visible } from './filter/index.js'

/** How the rows of one response are written. */
export interface RowEncoder {
  /** What precedes the rows. The sample is all rows of an array, or the first of a stream. */
  open(sample: readonly Visible[]): string
  /** `source` is the row as the handler gave it, for what labels a row and is no part of its data. */
  write(output: Output, row: Visible, source?: unknown): void
  readonly separator?: string
  close(isEmpty: boolean): string
}

/** A format that keeps the structure of a value, as JSON and XML do. */
export interface DocumentFormat {
  readonly name: string
  /** For a format that is JSON text, the type that says so. */
  readonly jsonType?: string
  /** Where the serializer of a whole value, or of an object around a stream, is not the usual one. */
  readonly findFilter?: (context: WriteContext) => Filter
  readonly reading: Reading
  /** Gives the body, or the output once it has written into that. */
  whole(value: Visible, outline: Outline, output: Output): string | Uint8Array | Output
  /** A stream as a list: the whole document, or with a frame a member of it. Without it, no stream is taken. */
  list?(outline: Outline, frame?: Frame): RowEncoder
}

/** A format that is nothing but rows, as CSV and NDJSON are. */
export interface RowsFormat {
  readonly name: string
  /** For a format that is JSON text, the type that says so. */
  readonly jsonType?: string
  readonly reading: Reading
  /** The `rows` option. */
  readonly path?: string
  /** Whether a row that is a string is text, on which only a schema for strings has a say. */
  readonly takesText?: boolean
  rows(outline: Outline, context: WriteContext): RowEncoder
}

export type DataFormat = DocumentFormat | RowsFormat
