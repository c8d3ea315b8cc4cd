import createError from '@fastify/error'
import * as zod from 'zod/v4/core'
import { offerCopy } from '../filter/index.js'
import { symmetryOf } from './symmetry.js'

// The providers' own codes and messages. @fastify/error tells its classes by code, so theirs match these too.
const InvalidSchema = createError('FST_ERR_INVALID_SCHEMA', 'Invalid schema passed: %s', 500)
const Misfit = createError('FST_ERR_RESPONSE_SERIALIZATION', "Response doesn't match the schema", 500)

interface Compiled {
  /** Gives undefined for a misfit. */
  readonly parse: (value: unknown) => unknown
  readonly givesCopy: boolean
}

const NOT_COMPILED: Compiled = { parse: () => undefined, givesCopy: false }

/**
 * The serializer compiler of Zod's type providers, with the same bytes and errors, but compiled.
 *
 * @example
 * app.setSerializerCompiler(serializerCompiler)
 */
export function serializerCompiler (route: { schema: unknown, method?: string, url?: string }): (data: unknown) => string {
  const { method, url } = route
  const schema = schemaIn(route.schema)
  // At the first response, so that a route that is never asked costs nothing.
  let compiled: Compiled | undefined

  function serialize (data: unknown): string {
    const parsed = (compiled ??= compile(schema)).parse(data)
    if (parsed !== undefined) return JSON.stringify(parsed)
    const result = zod.safeEncode(schema, data)
    if (result.error) throw Object.assign(new Misfit({ cause: result.error }), { method, url })
    return JSON.stringify(result.data)
  }
  return offerCopy(serialize, (data) => (compiled ??= compile(schema)).givesCopy ? compiled.parse(data) : undefined)
}

/** Fastify may have wrapped it as the `properties` of an object. */
function schemaIn (declared: unknown): zod.$ZodType {
  const schema = [declared, Object(declared).properties].find((each) => each instanceof zod.$ZodType)
  if (schema === undefined) throw new InvalidSchema(JSON.stringify(declared))
  return schema
}

function compile (schema: zod.$ZodType): Compiled {
  try {
    const symmetry = symmetryOf(schema)
    if (symmetry === 'none') return NOT_COMPILED
    const forward = Reflect.get(zod, 'compile')(schema, { strict: true })
    return { parse: (value) => zod.safeParse(forward, value).data, givesCopy: symmetry === 'copy' }
  } catch {
    // This Zod has no compiler, or none for this schema, as for a recursive one.
    return NOT_COMPILED
  }
}
