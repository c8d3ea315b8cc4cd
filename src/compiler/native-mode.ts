import type { Serialize } from '../fastify/internals.js'

const [major = 0, minor = 0] = process.versions.v8.split('.').map(Number)
/** From V8 13.8, which is Node 25, `JSON.stringify` writes plain data faster than any JavaScript can. */
const HAS_FAST_STRINGIFY = major * 100 + minor >= 1308

/**
 * Whether Fastify's serializer would outrun a compiled one: in its native mode it copies a plain schema's members and
 * hands them to `JSON.stringify`. Dates turn the race again. Both write the same, so a wrong guess costs only speed.
 */
export function outrunsCompiled (serialize: Serialize): boolean {
  if (!HAS_FAST_STRINGIFY) return false
  const source = String(serialize)
  return source.includes('return JSON.stringify(') && !/\basDate(?:Time)?Value\(/.test(source)
}
