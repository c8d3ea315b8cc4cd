import type { DescribeContext, ResponseDescription } from '../contract.js'
import { essenceOf, isJsonType, isXmlType } from '../http/media-type.js'
import type { Schema } from '../schema/references.js'

const YAML = /[/+](?:x-)?yaml$/
const TEXT = /^text\/|^application\/(?:(?:x-)?(?:ndjson|jsonl|jsonlines)|json-seq|javascript|toml|x-www-form-urlencoded)$/

/** The body under a media type whose writer says no more: JSON and YAML are the data, the rest is text or bytes. */
export function bodyByMediaType (mediaType: string, context: DescribeContext): Schema {
  const essence = essenceOf(mediaType)
  if (isJsonType(essence) || YAML.test(essence) || isXmlType(essence)) return context.documented ?? {}
  if (!TEXT.test(essence)) return binary(context)
  return documentedString(context) ?? { type: 'string' }
}

/** For a writer that sends stored bytes, each file under its own type. */
export function describeBytes (context: DescribeContext): ResponseDescription {
  const { mediaType, documented } = context
  const isDescribedJson = mediaType !== undefined && isJsonType(mediaType) && documented !== undefined
  return { mediaType: '*/*', schema: isDescribedJson ? documented : binary(context) }
}

/** The route's own schema, if it is one for a string. */
export function documentedString ({ documented, resolve }: DescribeContext): Schema | undefined {
  return documented !== undefined && [resolve(documented).type].flat().includes('string') ? documented : undefined
}

function binary (context: DescribeContext): Schema {
  return { type: 'string', format: 'binary', ...context.resolve(documentedString(context) ?? {}) }
}
