import type { StreamedDataBody } from '../../contract.js'

type Chunks = AsyncIterableIterator<string | Uint8Array>

/** A whole value whose encoding is a stream. As for a `DataBody`, the `preSerialization` hooks see `data` first. */
export class StreamedData implements StreamedDataBody, AsyncIterable<string | Uint8Array> {
  readonly data: unknown
  readonly stream: (data: unknown) => Chunks

  constructor (data: unknown, stream: (data: unknown) => Chunks) {
    this.data = data
    this.stream = stream
  }

  /** For a writer that wraps another, and reads its body itself. */
  [Symbol.asyncIterator] (): Chunks {
    return this.stream(this.data)
  }
}
