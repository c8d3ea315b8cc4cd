import type { Writer } from '../contract.js'
import { errors } from '../errors.js'
import { essenceOf, isJsonType, isXmlType } from '../http/media-type.js'
import { csv } from '../writers/csv/csv.js'
import { json } from '../writers/json/json.js'
import { ndjson } from '../writers/ndjson.js'
import { sse } from '../writers/sse/sse.js'
import { text } from '../writers/text.js'
import { xlsx } from '../writers/xlsx/xlsx.js'
import { xml } from '../writers/xml/xml.js'

/** One writer for each type of `@Produces`: one in force that offers it, the route's own that sets no type, or a built-in one. */
export function writersProducing (types: string[], inForce: readonly Writer[], own: readonly Writer[]): Writer[] {
  const prepared = new Set<Writer>()
  const byClass = inForce.find((writer) => writer.writerFor !== undefined)
  return types.map((type): Writer => {
    const writer = inForce.find((each) => offers(each, type)) ?? own.find((each) => each.mediaTypes === undefined) ?? builtIn(type)
    const unprepared = [...new Set([writer, byClass ?? writer])].filter((each) => !prepared.has(each))
    for (const each of unprepared) prepared.add(each)
    return {
      mediaTypes: [type],
      format: writer.format,
      writesEmpty: writer.writesEmpty?.bind(writer),
      variant: writer.variant?.bind(writer),
      describeResponse: (context) => writer.describeResponse?.(context),
      async prepare (route) {
        for (const each of unprepared) await each.prepare?.(route)
      },
      write (value, context) {
        // A class's own writer may be all that hides its private fields.
        const special = byClass?.writerFor?.(value) as Writer | undefined
        return (special !== undefined && canWrite(special, type) ? special : writer).write(value, context)
      }
    }
  })
}

function canWrite (writer: Writer, type: string): boolean {
  const { mediaTypes } = writer
  if (mediaTypes === undefined || offers(writer, type)) return true
  return [isJsonType, isXmlType].some((isOfFamily) => isOfFamily(type) && mediaTypes.some(isOfFamily))
}

export function offers (writer: Writer, type: string): boolean {
  return writer.mediaTypes?.some((offered) => essenceOf(offered) === essenceOf(type)) === true
}

function builtIn (mediaType: string): Writer {
  if (isJsonType(mediaType)) return json({ mediaType })
  if (isXmlType(mediaType)) return xml({ mediaType })
  const writer = [csv(), ndjson(), sse(), xlsx()].find((each) => offers(each, mediaType))
  if (writer !== undefined) return writer
  if (essenceOf(mediaType).startsWith('text/')) return text(mediaType) as Writer
  throw new errors.FST_RESPOND_INVALID_OPTION('@Produces()', `no writer offers ${mediaType}. Add one with @ResponseWriter; text('${mediaType}') sends bytes as they are.`)
}
