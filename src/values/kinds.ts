import type { Readable } from 'node:stream'

export type Bytes = ArrayBufferView | ArrayBuffer

export function isObject (value: unknown): value is Record<PropertyKey, unknown> {
  return typeof value === 'object' && value !== null
}

export function isThenable (value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof value.then === 'function'
}

export function isBytes (value: unknown): value is Bytes {
  return ArrayBuffer.isView(value) || value instanceof ArrayBuffer
}

/** What a Buffer's `toJSON` gives. */
export function isBufferJson (value: Record<PropertyKey, unknown>): value is { type: 'Buffer', data: number[] } {
  return value.type === 'Buffer' && Array.isArray(value.data) && Object.keys(value).length === 2
}

export function toBuffer (bytes: Bytes): Buffer {
  if (Buffer.isBuffer(bytes)) return bytes
  return ArrayBuffer.isView(bytes) ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength) : Buffer.from(bytes)
}

export function isNodeStream (value: unknown): value is Readable {
  return isObject(value) && typeof value.pipe === 'function' && typeof value.on === 'function'
}

export function isWebStream (value: unknown): value is ReadableStream<unknown> {
  return isObject(value) && typeof value.getReader === 'function'
}

/** By tag, as Fastify does, so that a Response of another fetch implementation counts. */
export function isWebResponse (value: unknown): value is Response {
  return isObject(value) && value[Symbol.toStringTag] === 'Response'
}

/** Whether a value gives its items one at a time: a generator, an async iterable, a Node or web stream. */
export function isStream (value: unknown): value is object {
  if (!isObject(value) || Array.isArray(value)) return false
  return Symbol.asyncIterator in value ||
    (typeof value.next === 'function' && Symbol.iterator in value) ||
    isNodeStream(value) ||
    isWebStream(value)
}

/** Whether a value is a body already, which no writer encodes and no schema filters. */
export function isEncoded (value: unknown): boolean {
  return isBytes(value) || value instanceof Blob || (isStream(value) && isByteStream(value))
}

/** Whether a stream is known to hold bytes before anything is read from it. */
export function isByteStream (stream: object): boolean {
  // Minipass and older versions of readable-stream each say it their own way.
  if (isNodeStream(stream)) return !(stream.readableObjectMode ?? Object(stream).objectMode ?? Object(stream)._readableState?.objectMode)
  if (!isWebStream(stream)) return false
  try {
    stream.getReader({ mode: 'byob' }).releaseLock()
    return true
  } catch {
    return false
  }
}
