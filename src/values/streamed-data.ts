type Chunks = AsyncIterableIterator<string | Uint8Array>

/** A whole value whose encoding is a stream. As for a `DataBody`, the `preSerialization` hooks see `data` first. */
export class StreamedData implements AsyncIterable<string | Uint8Array> {
  readonly data: unknown
  readonly open: (data: unknown) => Chunks

  constructor (data: unknown, open: (data: unknown) => Chunks) {
    this.data = data
    this.open = open
  }

  /** For a writer that wraps another, and reads its body itself. */
  [Symbol.asyncIterator] (): Chunks {
    return this.open(this.data)
  }
}
