import createError from '@fastify/error'
import * as zod from 'zod/v4/core'
import { errors } from '../errors.js'
import { offerCopy } from '../filter/index.js'
import { Callback, checkOptions, Options } from '../options/check-options.js'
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

/** What Fastify tells a serializer compiler. */
interface Route {
  schema: unknown
  method?: string
  url?: string
}

type Serialize = (data: unknown) => string

/** The options of `createSerializerCompiler()`. */
export interface SerializerCompilerOptions {
  /**
   * The serializer compiler of your Zod type provider. It handles every schema and value that the faster serializer
   * cannot. Do not pass a compiler that has a `replacer`, because the faster serializer would not apply it.
   */
  fallback: (route: never) => Serialize
}

/**
 * A faster serializer compiler for Zod 4.1 or later. It produces the same output and errors as the compilers of
 * `fastify-type-provider-zod` 7 and `@fastify/type-provider-zod`.
 *
 * @example
 * app.setSerializerCompiler(serializerCompiler)
 */
export function serializerCompiler (route: Route): Serialize {
  if (!('safeEncode' in zod)) {
    const problem = 'it needs Zod 4.1 or later. Upgrade Zod, or use createSerializerCompiler({ fallback }).'
    throw new errors.FST_RESPOND_INVALID_OPTION('The serializerCompiler of fastify-respond/zod', problem)
  }
  const { method, url } = route
  const schema = schemaIn(route.schema)
  if (schema === undefined) throw new InvalidSchema(JSON.stringify(route.schema))
  return withFastWay(schema, (data) => {
    const result = zod.safeEncode(schema, data)
    if (result.error) throw Object.assign(new Misfit({ cause: result.error }), { method, url })
    return JSON.stringify(result.data)
  })
}

/**
 * Speeds up the serializer compiler of any Zod type provider. The faster serializer handles schemas that give the same
 * result for parsing and for encoding. Other schemas, such as those with a transform or a codec, go to `fallback`.
 *
 * @example
 * app.setSerializerCompiler(createSerializerCompiler({ fallback: providersSerializerCompiler }))
 */
export function createSerializerCompiler (options: SerializerCompilerOptions): (route: Route) => Serialize {
  checkOptions('createSerializerCompiler()', Options({}, { fallback: Callback }), options)
  const { fallback } = options
  return (route) => {
    const serialize = fallback(route as never)
    const schema = schemaIn(route.schema)
    return schema === undefined ? serialize : withFastWay(schema, serialize)
  }
}

function withFastWay (schema: zod.$ZodType, slowWay: Serialize): Serialize {
  // Compiled at the first response, so that a route that is never asked costs nothing.
  let compiled: Compiled | undefined

  function serialize (data: unknown): string {
    const parsed = (compiled ??= compile(schema)).parse(data)
    return parsed === undefined ? slowWay(data) : JSON.stringify(parsed)
  }
  return offerCopy(serialize, (data) => (compiled ??= compile(schema)).givesCopy ? compiled.parse(data) : undefined)
}

/** Fastify may have wrapped it as the `properties` of an object. */
function schemaIn (declared: unknown): zod.$ZodType | undefined {
  return [declared, Object(declared).properties].find((each) => each instanceof zod.$ZodType)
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
