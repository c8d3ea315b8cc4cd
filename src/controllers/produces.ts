import type { Writer } from '../contract.js'
import { errors } from '../errors.js'
import { essenceOf, isJsonType } from '../http/media-type.js'
import { csv } from '../writers/csv.js'
import { json } from '../writers/json.js'
import { ndjson } from '../writers/ndjson.js'
import { sse } from '../writers/sse.js'
import { text } from '../writers/text.js'
import { xml } from '../writers/xml.js'

/** One writer for each type of `@Produces`: one in force that offers it, the route's own that sets no type, or a built-in one. */
export function writersProducing (types: string[], inForce: readonly Writer[], own: readonly Writer[]): Writer[] {
  const prepared = new Set<Writer>()
  return types.map((type) => {
    const writer = inForce.find((each) => offers(each, type)) ?? own.find((each) => each.mediaTypes === undefined) ?? builtIn(type)
    const prepare = prepared.has(writer) ? undefined : writer.prepare?.bind(writer)
    prepared.add(writer)
    return { mediaTypes: [type], format: writer.format, prepare, write: writer.write.bind(writer) }
  })
}

export function offers (writer: Writer, type: string): boolean {
  return writer.mediaTypes?.some((offered) => essenceOf(offered) === essenceOf(type)) === true
}

function builtIn (mediaType: string): Writer {
  if (isJsonType(mediaType)) return json({ mediaType })
  if (/[/+]xml$/.test(essenceOf(mediaType))) return xml({ mediaType })
  const writer = [csv(), ndjson(), sse()].find((each) => offers(each, mediaType))
  if (writer !== undefined) return writer
  if (essenceOf(mediaType).startsWith('text/')) return text(mediaType) as Writer
  throw new errors.FST_RESPOND_INVALID_OPTION('@Produces()', `no writer offers ${mediaType}. Add one with @ResponseWriter; text('${mediaType}') sends bytes as they are.`)
}
