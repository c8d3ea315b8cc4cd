import { Type, type TObject, type TProperties, type TSchema } from '@sinclair/typebox'
import { Errors, ValueErrorType } from '@sinclair/typebox/errors'
import { Check } from '@sinclair/typebox/value'
import { errors, show } from '../errors.js'
import { MEDIA_TYPE } from '../http/media-type.js'

// In these schemas `description` completes the sentence "the option must be …".
export const Flag = Type.Boolean({ description: 'true or false' })
export const Text = Type.String({ minLength: 1, description: 'a string that is not empty' })
export const Callback = Type.Function([], Type.Unknown(), { description: 'a function' })
export const MediaType = Type.String({ pattern: MEDIA_TYPE.source, description: "a media type such as 'text/plain'" })
export const MediaTypes = Type.Array(MediaType, { minItems: 1, description: "a list of media types such as ['text/plain']" })
export const Download = Type.Union([Flag, Text, Callback], { description: 'true, false, a file name or a function' })
export const Folder = Type.Union([Text, Type.Object({ protocol: Type.Literal('file:') })], { description: 'a path or a file URL' })
export const Origins = Type.Union([Type.Array(Text), Callback], { description: "a list of origins such as ['https://pay.example'], or a function" })
export const Status = Type.Integer({ minimum: 200, maximum: 599, description: 'a status from 200 to 599' })

export function WholeNumber (minimum: number, maximum = 2 ** 31 - 1): TSchema {
  return Type.Integer({ minimum, maximum, description: `a whole number from ${minimum} to ${maximum}` })
}

export function OneOf (...values: string[]): TSchema {
  return Type.Union(values.map((value) => Type.Literal(value)), { description: `one of '${values.join("', '")}'` })
}

export function Options (optional: TProperties, required: TProperties = {}): TObject {
  return Type.Object(
    { ...required, ...Type.Partial(Type.Object(optional)).properties },
    { additionalProperties: false, description: 'an object' }
  )
}

/** Throws a coded error that names the place, the option, what arrived and what is needed. */
export function checkOptions (place: string, schema: TObject, options: unknown): void {
  const fault = Check(schema, options) ? undefined : Errors(schema, options).First()
  if (fault === undefined) return

  const name = fault.path.slice(1).replaceAll('/', '.')
  const subject = name === '' ? 'the options' : `"${name}"`
  const problem = fault.type === ValueErrorType.ObjectAdditionalProperties
    ? `${subject} is not an option. Use ${Object.keys(fault.schema.properties).join(', ')}.`
    : `${subject} must be ${fault.schema.description}, but got ${show(fault.value)}.`
  throw new errors.FST_RESPOND_INVALID_OPTION(place, problem)
}
