/** A concrete media type with optional parameters (RFC 9110 §8.3.1). */
export const MEDIA_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+(?: *;[ -~]*)?$/

// An event stream is UTF-8 by definition and takes no charset, and JSON:API forbids one.
const TEXTUAL = /^text\/(?!event-stream$)|[/+](?:(?<!vnd\.api\+)json|jsonl|x-ndjson|xml)$/

/** The type without its parameters, in lower case. */
export function essenceOf (mediaType: string): string {
  const end = mediaType.indexOf(';')
  return (end === -1 ? mediaType : mediaType.slice(0, end)).trim().toLowerCase()
}

export function withCharset (mediaType: string): string {
  return /;\s*charset=/i.test(mediaType) ? mediaType : `${mediaType}; charset=utf-8`
}

/** The Content-Type for a media type: text says that it is UTF-8, unless it names a charset. */
export function contentTypeOf (mediaType: string): string {
  return TEXTUAL.test(essenceOf(mediaType)) ? withCharset(mediaType) : mediaType
}

export function isJsonType (mediaType: string): boolean {
  return /[/+]json$/.test(essenceOf(mediaType))
}

export function isXmlType (mediaType: string): boolean {
  return /[/+]xml$/.test(essenceOf(mediaType))
}
