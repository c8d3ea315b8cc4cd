import { Type } from '@sinclair/typebox'
import { checkOptions, MediaType, Options } from '../options/check-options.js'
import { checkWriter } from '../options/check-writer.js'
import type { Body, WriteContext, Writer } from '../contract.js'
import { contentTypeOf, isJsonType } from '../http/media-type.js'
import { describeByKind } from '../openapi/bodies.js'
import { isBytes, isStream } from '../values/kinds.js'
import type { DocumentFormat } from '../format.js'
import { warnOfSchemas } from '../filter/index.js'
import { alreadyEncoded, plainJsonWrites, streamRows, writeData } from '../data/write-data.js'
import { JSON_FORMAT, jsonList } from './json/json.js'

/** The options of `auto()`. */
export interface AutoOptions {
  /**
   * The media type for a returned string. The string is not escaped, so escape any user input yourself or choose
   * `text/plain`. Default: `text/html`.
   */
  string?: string
  /**
   * Pairs of a class and the writer for its instances. If several classes match a value, the most specific class is
   * used. Default: none.
   *
   * @example
   * auto({ types: [[Invoice, template('invoice')]] })
   */
  types?: ReadonlyArray<readonly [abstract new (...args: never[]) => unknown, Writer<never>]>
}

const JSON_TYPE = contentTypeOf('application/json')
const BYTES_TYPE = 'application/octet-stream'

const Schema = Options({
  string: MediaType,
  types: Type.Array(
    Type.Tuple([Type.Function([], Type.Unknown(), { description: 'a class' }), Type.Unknown()], { description: 'a pair [Class, writer]' }),
    { description: 'a list of pairs [Class, writer]' }
  )
})

/**
 * Creates a writer that chooses the format from the value. Bytes are sent unchanged, a string is sent as HTML, and any
 * other value is sent as JSON. A Content-Type header that the handler has set is kept.
 */
export function auto (options: AutoOptions = {}): Writer {
  checkOptions('auto()', Schema, options)
  const stringType = contentTypeOf(options.string ?? 'text/html')
  const byPrototype = new Map<unknown, Writer>(options.types?.map(([Class, writer]) => [Class.prototype, checkWriter(writer, `auto(), for ${Class.name}`)]))

  function writerOfClass (value: unknown): Writer | undefined {
    for (let prototype = Object.getPrototypeOf(value); prototype !== null; prototype = Object.getPrototypeOf(prototype)) {
      const writer = byPrototype.get(prototype)
      if (writer !== undefined) return writer
    }
  }

  const writer: Writer = {
    ...byPrototype.size > 0 && { writerFor: writerOfClass },
    async prepare (route) {
      warnOfSchemas(route)
      for (const writer of new Set(byPrototype.values())) await writer.prepare?.(route)
    },
    describeResponse: (context) => describeByKind(context, stringType),
    write (value, context) {
      const special = byPrototype.size === 0 ? undefined : writerOfClass(value)
      if (special !== undefined) return delegate(special, value, context)

      const givenType = context.reply.getHeader('content-type')?.toString()
      const isText = typeof value === 'string'
      const encoded = isText ? value : alreadyEncoded(value, context)
      if (encoded !== undefined) {
        if (givenType === undefined) context.reply.type(isText ? stringType : BYTES_TYPE)
        return encoded
      }
      context.reply.type(givenType === undefined ? JSON_TYPE : contentTypeOf(givenType))
      const typed = givenType === undefined ? context : withMediaType(context, givenType)
      return isStream(value) ? streamOfUnknownItems(value, typed, givenType !== undefined) : writeData(JSON_FORMAT, value, typed)
    }
  }
  if (byPrototype.size === 0) plainJsonWrites.add(writer.write)
  return writer
}

function withMediaType (context: WriteContext, mediaType: string): WriteContext {
  return Object.create(context, { mediaType: { value: mediaType } })
}

function delegate (writer: Writer, value: unknown, context: WriteContext): Body | Promise<Body> {
  const mediaType = writer.mediaTypes?.[0]
  if (mediaType === undefined) return writer.write(value, context)
  context.reply.type(contentTypeOf(mediaType))
  return writer.write(value, withMediaType(context, mediaType))
}

/** The first item tells rows from bytes. Under a type that the handler set and that is not JSON, strings are its text. */
function streamOfUnknownItems (stream: object, context: WriteContext, hadType: boolean): Body {
  const { reply } = context
  // Read anew, because a generator sets its type only once it runs.
  const type = (): string => String(reply.getHeader('content-type'))
  const typed: WriteContext = Object.create(context, { mediaType: { get: type } })
  const format: DocumentFormat = {
    ...JSON_FORMAT,
    list (outline) {
      const json = jsonList(outline)
      return { ...json, open: () => isNothing() ? '' : json.open([]), close: (isEmpty) => isNothing() ? '' : json.close(isEmpty) }
    }
  }
  let hasItems = false
  const isNothing = (): boolean => !hasItems && !isJsonType(type())

  return streamRows(format, stream, typed, {
    isEncoded (first) {
      hasItems = true
      if (isBytes(first) && !hadType && type() === JSON_TYPE) reply.type(BYTES_TYPE)
      return isBytes(first) || (typeof first === 'string' && !isJsonType(type()))
    }
  })
}
