/** A concrete media type with optional parameters (RFC 9110 §8.3.1). */
export const MEDIA_TYPE = /^[\w!#$%&'+.^`|~-]+\/[\w!#$%&'+.^`|~-]+ *(?:;[ -~]*)?$/

// An event stream is UTF-8 by definition and takes no charset, and JSON:API forbids one.
const TEXTUAL = /^text\/(?!event-stream$)|[/+](?:(?<!vnd\.api\+)json|jsonl|x-ndjson|xml)$/

const RUNS_SCRIPTS = /html|\bxml|xsl|script\b|^(?:message|multipart)\/|flash|cache-manifest/

const JSON_API = /^application\/vnd\.api\+json\b/i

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

/** Whether a browser may run code that a body of this type holds. Any XML can hold a script, as SVG does. */
export function canRunScripts (mediaType: string): boolean {
  // Of a list of types, a browser takes the last that it can read.
  return mediaType.split(',').some((each) => RUNS_SCRIPTS.test(essenceOf(each)) && !isJsonType(each))
}

export function forbidsCharset (contentType: unknown): boolean {
  return typeof contentType === 'string' && JSON_API.test(contentType)
}

export function isXmlType (mediaType: string): boolean {
  return /[/+]xml$/.test(essenceOf(mediaType))
}

const CHARSET = /;\s*charset=\s*"?([^\s;"]+)/i
const UTF_8 = /^utf-?8$/i

/** The charset that a Content-Type names, unless that is UTF-8. */
export function foreignCharsetOf (contentType: unknown): string | undefined {
  if (typeof contentType !== 'string' || contentType.endsWith('=utf-8')) return undefined
  const charset = CHARSET.exec(contentType)?.[1]
  return charset === undefined || UTF_8.test(charset) ? undefined : charset
}

/** The type with another charset in place of its own. Undefined for a type that has none. */
export function replaceCharset (contentType: string, charset: string): string | undefined {
  const replaced = contentType.replace(/(;\s*charset=)[^;]*/i, (_parameter, name: string) => name + charset)
  return CHARSET.test(contentType) ? replaced : undefined
}
