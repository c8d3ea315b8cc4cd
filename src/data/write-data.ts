// The data path, which every data writer takes: find the serializer, filter, arrange, encode.
import type { Body, WriteContext } from '../contract.js'
import { Output } from '../encode/output.js'
import { bufferPoolsOf } from '../encode/buffer-pool.js'
import { placeOf } from '../errors.js'
import { noteJson } from '../http/json-label.js'
import { isByteStream, isBytes, isStream, toBuffer } from '../values/kinds.js'
import { discard } from '../values/source.js'
import { guardLikelyPromises } from '../values/stray-promises.js'
import { streamMembers } from '../values/stream-members.js'
import { responseSchemaOf, schemaStatusOf } from '../filter/lookup/response-schema.js'
import { isHidden, restOf } from '../filter/envelope.js'
import { withQueriesAwaited } from '../filter/streamed-member.js'
import { arrangeList, arrangeMember, arrangeWhole, type Arrangement } from '../rows/streamed-rows.js'
import type { DataFormat, RowsFormat } from '../format.js'
import { RowStream, type StreamOptions } from '../rows/row-stream.js'
import { WholeBody } from './whole-body.js'
import type { Filter } from '../filter/strategy.js'
import { bytesForRows, encodedForSchema, twoStreams } from '../filter/refusals.js'
import { findFilter } from '../filter/lookup/find-filter.js'

/** Where a writer departs from the usual ways. */
export interface Ways {
  readonly streamOptions?: StreamOptions
  /** The body for a stream of rows. */
  rows?(rows: RowStream): Body
  /** The body for a value that holds no stream. */
  whole?(value: unknown): Body
}

const USUAL_WAYS: Ways = {}

/** Bytes pass, a stream goes row by row, by itself or inside an object, and anything else is encoded whole. */
export function writeData (format: DataFormat, value: unknown, context: WriteContext, ways = USUAL_WAYS): Body | Promise<Body> {
  const encoded = alreadyEncoded(value, context)
  if (encoded !== undefined) return encoded
  let rows: RowStream | undefined
  if (isStream(value)) {
    rows = streamRows(format, value, context, ways.streamOptions)
  } else {
    const streams = streamMembers(value, (key) => filterFor(format, context).mayShow(key, value as object))
    if (streams !== undefined) {
      const awaited = withQueriesAwaited(value as object, streams, filterFor(format, context), 'rows' in format ? format.path : undefined)
      if (awaited !== undefined) return awaited.then((result) => writeData(format, result, context, ways))
      rows = streamedMember(format, value as object, streams, context)
    }
  }
  if (rows !== undefined) return ways.rows?.(rows) ?? rows
  return ways.whole?.(value) ?? new WholeBody(format, value, context)
}

export function alreadyEncoded (value: unknown, { reply }: WriteContext): Body {
  if (isBytes(value)) return toBuffer(value)
  if (value instanceof Blob) {
    reply.header('content-length', value.size)
    return value.stream()
  }
  return isStream(value) && isByteStream(value) ? value as Body : undefined
}

/** Filters and writes row by row. `rows` is a stream, or an array whose rows can be judged apart. */
export function streamRows (format: DataFormat, rows: object, context: WriteContext, streamOptions?: StreamOptions): RowStream {
  guardLikelyPromises(rows)
  // A preamble sends the status, so a later one is not the response's.
  const status = streamOptions?.preamble === undefined ? undefined : schemaStatusOf(context.reply)
  const arrange = arranger(format, context, () => findFilter(context, status), (filter) => arrangeList(format, filter, context))
  const options = responseSchemaOf(context.reply) === undefined ? streamOptions : refusingEncoded(streamOptions, placeOf(context.route))
  return new RowStream(rows, arrange, outputOf(context), options)
}

/** Only its first item shows that a generator gives bytes, which the schema of one response could not filter. */
function refusingEncoded (streamOptions: StreamOptions | undefined, place: string): StreamOptions {
  function isEncoded (first: unknown): boolean {
    if ((streamOptions?.isEncoded ?? isBytes)(first)) throw encodedForSchema(place)
    return false
  }
  return { ...streamOptions, isEncoded }
}

/** Filters a whole value at once, and writes its rows as the client reads. */
export function streamWhole (format: RowsFormat, value: unknown, context: WriteContext, streamOptions?: StreamOptions): RowStream {
  const arrangement = arrangeWhole(format, value, findFilter(context), context)
  return new RowStream(new Array(arrangement.count).keys(), () => arrangement, outputOf(context), streamOptions)
}

function streamedMember (
  format: DataFormat, value: object, streams: Map<string, object>, context: WriteContext
): RowStream | undefined {
  const currentFilter = (): Filter => filterFor(format, context)
  const filter = currentFilter()
  const rest = restOf(value, streams.keys(), filter)
  for (const [key, stream] of streams) {
    if (isHidden(key, rest, filter) && streams.delete(key)) discard(stream)
  }
  const [only] = streams
  if (only === undefined) return undefined
  if (streams.size > 1) throw twoStreams(filter.place, [...streams.keys()])
  const [key, stream] = only
  if (isByteStream(stream)) throw bytesForRows(filter.place, key)
  const arrange = arranger(format, context, currentFilter, (current) => arrangeMember(format, { key, rest }, current, context))
  return new RowStream(stream, arrange, outputOf(context), { isEncoded: () => false })
}

function filterFor (format: DataFormat, context: WriteContext): Filter {
  return (('rows' in format ? undefined : format.findFilter) ?? findFilter)(context)
}

function outputOf ({ route }: WriteContext): Output {
  return new Output(bufferPoolsOf(route.server).streamed)
}

/** Arranges at once, so that a fault shows before the source starts, and again if a generator changes the serializer. */
function arranger (
  format: DataFormat, { reply }: WriteContext, currentFilter: () => Filter, arrange: (filter: Filter) => Arrangement
): () => Arrangement {
  const first = currentFilter()
  const arrangement = arrange(first)
  return () => {
    noteJson(reply, format.jsonType)
    const filter = currentFilter()
    return filter.outline === first.outline && filter.origin === first.origin ? arrangement : arrange(filter)
  }
}
