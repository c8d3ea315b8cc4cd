// TypeBox is bundled, and not installed with the plugin. Its types are used only if the app has installed it.
/** @ts-ignore This form of comment is kept in the declaration file, where the import may fail. */
import type { TInteger, TObject, TOptional, TString } from '@sinclair/typebox'

type AsTypeBox = TObject<{ type: TString, title: TString, status: TInteger, detail: TOptional<TString> }>

type AsJsonSchema = {
  type: 'object'
  required: ['type', 'title', 'status']
  properties: { type: { type: 'string' }, title: { type: 'string' }, status: { type: 'integer' }, detail: { type: 'string' } }
}

/** A type whose import has failed accepts anything. */
export type ProblemSchema = [unknown] extends [TString] ? AsJsonSchema : AsTypeBox
