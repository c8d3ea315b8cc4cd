import { PassThrough, type Readable } from 'node:stream'
import { closeStream } from './close-stream.js'
import { isNodeStream, isStream, isThenable, isWebResponse, isWebStream } from './kinds.js'
import { streamMembers } from './stream-members.js'

export type Step = IteratorResult<unknown, unknown>

/** Any kind of stream or iterable, behind one way to read and one way to close. */
export interface Source {
  next(): Step | PromiseLike<Step>
  /** Never throws or waits, and is safe while a `next()` is pending or when called again. */
  close(): void
}

type AnyIterator = Iterator<unknown> | AsyncIterator<unknown>

// Both the writer that reads an iterator and the pipeline close it; its owner sees one `return()`.
const closedIterators = new WeakSet<AnyIterator>()

export function ignore (): void {}

export function openSource (value: object): Source {
  if (isNodeStream(value)) return nodeSource(value)
  if (isWebStream(value)) {
    const reader = value.getReader()
    return { next: () => reader.read() as Promise<Step>, close: () => { reader.cancel().catch(ignore) } }
  }
  if (Symbol.asyncIterator in value) {
    const iterator = (value as AsyncIterable<unknown>)[Symbol.asyncIterator]()
    return { next: () => iterator.next(), close: () => closeIterator(iterator) }
  }
  const iterator = (value as Iterable<unknown>)[Symbol.iterator]()
  return {
    next () {
      const step = iterator.next()
      return isThenable(step.value) ? step.value.then((value) => ({ value })) : step
    },
    close: () => closeIterator(iterator)
  }
}

/** Closes a stream that nobody is going to read, or those that are members of an object. */
export function discard (value: unknown): void {
  const stream = isWebResponse(value) ? value.body : value
  if (!isStream(stream)) return streamMembers(stream)?.forEach(discard)
  // A query that has not started holds nothing, and asking for its iterator would start it.
  if (isThenable(stream) && !closesItself(stream)) return
  try {
    openSource(stream).close()
  } catch {
    // A locked stream belongs to its reader.
  }
}

/** Whether the value is itself what holds a resource, rather than a factory of iterators. */
export function closesItself (stream: object): boolean {
  return 'next' in stream || isNodeStream(stream) || isWebStream(stream)
}

function nodeSource (stream: Readable): Source {
  stream.on('error', ignore)
  let iterator: AsyncIterator<unknown> | undefined
  return {
    next: () => (iterator ??= iterable(stream)[Symbol.asyncIterator]()).next(),
    // The iterator's own return() would queue behind a pending read.
    close: () => closeStream(stream)
  }
}

/** Streams of older libraries can only be piped. */
function iterable (stream: Readable): AsyncIterable<unknown> {
  if (typeof stream[Symbol.asyncIterator] === 'function') return stream
  const adapter = new PassThrough({ objectMode: true })
  return stream.on('error', (error) => adapter.destroy(error)).pipe(adapter)
}

function closeIterator (iterator: AnyIterator): void {
  if (closedIterators.has(iterator)) return
  closedIterators.add(iterator)
  // The response is over by now, so a failing clean-up has nobody left to tell.
  new Promise((resolve) => resolve(iterator.return?.())).catch(ignore)
}
