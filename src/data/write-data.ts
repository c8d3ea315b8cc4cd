// The data path, which every data writer takes: find the serializer, filter, arrange, encode.
import type { Body, WriteContext, Writer } from '../contract.js'
import { bufferPoolsOf } from '../encode/buffer-pool.js'
import { Output } from '../encode/output.js'
import { errors, placeOf } from '../errors.js'
import { findFilter, responseSchemaOf, schemaStatusOf, type Filter, type StreamedMember } from '../filter/index.js'
import type { DataFormat, RowsFormat } from '../format.js'
import { noteJson } from '../http/json-label.js'
import { RowStream, type StreamOptions } from '../rows/row-stream.js'
import { arrangeList, arrangeMember, arrangeWhole, type Arrangement } from '../rows/streamed-rows.js'
import { isByteStream, isBytes, isObject, isStream, toBuffer } from '../values/kinds.js'
import { guardLikelyPromises } from '../values/stray-promises.js'
import { WholeBody } from './whole-body.js'

/** What a writer does differently from the others. */
export interface Overrides {
  readonly streamOptions?: StreamOptions
  /** The body for a stream of rows. */
  rows?(rows: RowStream): Body
  /** The body for a value that holds no stream. */
  whole?(value: unknown): Body
}

const NO_OVERRIDES: Overrides = {}

/** The `write` functions that give for a plain record just the JSON that Fastify would send. */
export const plainJsonWrites = new WeakSet<Writer['write']>()

/** Bytes pass, a stream goes row by row, by itself or inside an object, and anything else is encoded whole. */
export function writeData (
  format: DataFormat, value: unknown, context: WriteContext, overrides = NO_OVERRIDES
): Body | Promise<Body> {
  const encoded = alreadyEncoded(value, context)
  if (encoded !== undefined) return encoded
  let rows: RowStream | undefined
  if (isStream(value)) {
    rows = streamRows(format, value, context, overrides.streamOptions)
  } else if (isObject(value) && !Array.isArray(value)) {
    const member = filterFor(format, context).streamedMember(value, 'rows' in format ? format.path : undefined)
    if (member instanceof Promise) return member.then((result) => writeData(format, result, context, overrides))
    rows = member && streamMember(format, member, context)
  }
  if (rows !== undefined) return overrides.rows?.(rows) ?? rows
  return overrides.whole?.(value) ?? new WholeBody(format, value, context)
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

export function encodedForSchema (place: string): Error {
  const problem = 'the "schema" of respond() cannot filter bytes or a Response. Parse them first, or leave it out.'
  return new errors.FST_RESPOND_INVALID_OPTION(place, problem)
}

/** Filters a whole value at once, and writes its rows as the client reads. */
export function streamWhole (format: RowsFormat, value: unknown, context: WriteContext, streamOptions?: StreamOptions): RowStream {
  const arrangement = arrangeWhole(format, value, findFilter(context), context)
  return new RowStream(new Array(arrangement.count).keys(), () => arrangement, outputOf(context), streamOptions)
}

function streamMember (format: DataFormat, member: StreamedMember, context: WriteContext): RowStream {
  const currentFilter = (): Filter => filterFor(format, context)
  const arrange = arranger(format, context, currentFilter, (filter) => arrangeMember(format, member, filter, context))
  return new RowStream(member.stream, arrange, outputOf(context), { isEncoded: () => false })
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
    return filter.equals(first) ? arrangement : arrange(filter)
  }
}
