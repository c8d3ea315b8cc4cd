// Where Fastify's own serializer would outrun a compiled one. Both write the same, so a wrong guess costs only speed.
import type { Serialize } from '../fastify/internals.js'
import { isScalar, type Shape } from '../schema/shape.js'

const [major = 0, minor = 0] = process.versions.v8.split('.').map(Number)
/** From V8 13.8, which is Node 25, `JSON.stringify` writes plain data faster than any JavaScript can. */
const HAS_FAST_STRINGIFY = major * 100 + minor >= 1308
const MOST_SMALL_MEMBERS = 12

export function outrunsCompiled (serialize: Serialize, shape: Shape): boolean {
  return isSmallRecord(shape) || (HAS_FAST_STRINGIFY && isNative(String(serialize)))
}

/** So little text does not repay the step from bytes back to a string. */
function isSmallRecord ({ type, branches, open, properties }: Shape): boolean {
  if (type !== 'object' || branches || open || properties.size > MOST_SMALL_MEMBERS) return false
  return [...properties.values()].every((member) =>
    isScalar(member) && member.types.size === 1 && !member.branches && member.format?.startsWith('date') !== true)
}

/** In its native mode Fastify copies a plain schema's members for `JSON.stringify`. Dates turn the race again. */
function isNative (source: string): boolean {
  return source.includes('return JSON.stringify(') && !/\basDate(?:Time)?Value\(/.test(source)
}
