import type { DescribeContext, ResponseDescription } from '../contract.js'
import { essenceOf, isJsonType, isXmlType } from '../http/media-type.js'
import type { Schema } from '../schema/references.js'

const YAML = /[/+](?:x-)?yaml$/
const TEXT = /^text\/|\/(?:(?:x-)?(?:ndjson|jsonl|jsonlines)|json-seq|javascript|toml|x-www-form-urlencoded)$/

/** The body under a media type whose writer says no more: JSON and YAML are the data, the rest is text or bytes. */
export function bodyByMediaType (mediaType: string, context: DescribeContext): Schema {
  const essence = essenceOf(mediaType)
  if (isJsonType(essence) || YAML.test(essence) || isXmlType(essence)) return context.documented ?? {}
  return TEXT.test(essence) ? text(context) : binary(context)
}

/** For a writer that sends the data as the schema has it, whatever its media type is called. */
export function describeData ({ documented = {} }: DescribeContext): ResponseDescription {
  return { schema: documented }
}

/** For a writer that sends text, whatever its media type is called. */
export function describeText (context: DescribeContext): ResponseDescription {
  return { schema: text(context) }
}

/** For a writer that chooses by the value: a string goes out under `stringType`, and bytes as an octet stream. */
export function describeByKind ({ documented = {}, resolve }: DescribeContext, stringType: string): ResponseDescription {
  const { type, format } = resolve(documented)
  if ([type].flat().filter((each) => each !== 'null').join() !== 'string') return {}
  return { mediaType: format === 'binary' ? 'application/octet-stream' : essenceOf(stringType) }
}

/** For a writer that sends stored bytes, each file under its own type. */
export function describeBytes (context: DescribeContext): ResponseDescription {
  const { mediaType, documented } = context
  const isDescribedJson = mediaType !== undefined && isJsonType(mediaType) && documented !== undefined
  return { mediaType: '*/*', schema: isDescribedJson ? documented : binary(context) }
}

/** The route's own schema, if it is one for a string. */
function documentedString ({ documented, resolve }: DescribeContext): Schema | undefined {
  return documented !== undefined && [resolve(documented).type].flat().includes('string') ? documented : undefined
}

function text (context: DescribeContext): Schema {
  return documentedString(context) ?? { type: 'string' }
}

function binary (context: DescribeContext): Schema {
  return { type: 'string', format: 'binary', ...context.resolve(documentedString(context) ?? {}) }
}
