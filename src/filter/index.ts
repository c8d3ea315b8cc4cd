// The only file of this folder that other code may import, which ESLint enforces. See docs/architecture.md.

// Filtering a response. Visible is exported as a type alone, so that only this folder can make one.
export { findFilter, findJsonFilter, smallRecordTestOf, type FilterQuery } from './lookup/find-filter.js'
export type { Filter, StreamedMember } from './filter.js'
export type { Frame } from './envelope.js'
export type { RowFilter } from './strategy.js'
export type { Reading, Visible } from './visible.js'
export { Outline } from './outline.js'

// Which schema applies to a response.
export { compileResponseSchema } from './lookup/compile-response-schema.js'
export { contentKey, schemaFor } from './lookup/response-entry.js'
export {
  declaredSchemaOf, judgeOwnType, relabelAs200, responseSchemaOf, schemaStatusOf, setResponseSchema
} from './lookup/response-schema.js'
export { warnOfSchemas } from './lookup/schema-warnings.js'

// For values that no schema describes, such as a computed column, and for our Zod serializer.
export { toData, withoutCollection } from './values.js'
export { offerCopy } from './foreign/foreign-strategy.js'
