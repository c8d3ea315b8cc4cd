import { createHash } from 'node:crypto'
import { inspect } from 'node:util'
import type { FastifyReply } from 'fastify'
import type { RouteInfo } from '../../contract.js'
import { errors, placeOf } from '../../errors.js'
import { compileWithStock, stockCompilerOptions, type Serialize } from '../../fastify/internals.js'
import { warn } from '../../options/warn.js'
import { jsonSchemaOf } from '../../schema/json-schema.js'
import { copyOfSchema } from '../../schema/snapshots.js'
import { codeIn } from '../../schema/zod-code.js'
import { isObject } from '../../values/kinds.js'
import type { Members } from '../../values/members.js'
import { byMediaType, strategyFor } from './choose-strategy.js'
import { contentOf, isMistakenForSchema, isShorthand } from './response-entry.js'
import type { ResponseSchema } from './response-schema.js'

/** What one route has compiled. `counts` is by mark, and is dropped once the route has had its warning. */
interface Compiled {
  readonly schemas: WeakMap<object, ResponseSchema>
  counts: Map<string, number> | undefined
}

/** A route is warned at this many objects with one content, or at this many contents. */
const MOST_TWINS = 3
const MOST_SCHEMAS = 100

const byRoute = new WeakMap<RouteInfo, Compiled>()

/** Compiles it once for each schema object and route. Throws for one that cannot be compiled, or would hide nothing. */
export function compileResponseSchema (reply: FastifyReply, route: RouteInfo, declared: object): ResponseSchema {
  let compiled = byRoute.get(route)
  if (compiled === undefined) byRoute.set(route, compiled = { schemas: new WeakMap(), counts: new Map() })
  let schema = compiled.schemas.get(declared)
  if (schema === undefined) {
    try {
      schema = compile(reply, declared, placeOf(route))
    } catch (cause) {
      const problem = 'the "schema" of respond() cannot be compiled. Use the schema language of the route. ' +
        'The log has the cause.'
      throw new errors.FST_RESPOND_INVALID_OPTION(placeOf(route), problem, { cause })
    }
    compiled.schemas.set(declared, schema)
    count(compiled, schema, route)
  }
  return schema
}

function compile (reply: FastifyReply, declared: object, place: string): ResponseSchema {
  const { server } = reply
  const options = stockCompilerOptions(reply)
  const isStock = options !== undefined
  // Later changes to the original must not reach the filter.
  const entry = isStock ? copyOfSchema(Reflect.get(declared, 'isFluentSchema') === true ? declared.valueOf() : declared) : declared
  const content = contentOf(entry)
  const schemas = content === undefined ? [entry] : Object.values(content).map(({ schema }) => schema)
  const described = schemas.map((schema) => jsonSchemaOf(schema) ?? inspect(schema, { depth: 12 }))
  const text = JSON.stringify([Object.keys(content ?? {}), described, codeIn(schemas)])
  const shared = constant(text.includes('"$ref"') ? copyOfSchema(server.getSchemas()) : {})

  const strategies = schemas.map((schema, index) => {
    if (isStock && (!isObject(schema) || jsonSchemaOf(schema) !== schema || isShorthand(schema) || isMistakenForSchema(schema))) {
      throw new Error('The value is not a JSON Schema. ' +
        "Pass the schema of one response, such as { type: 'object', properties }.")
    }
    const serialize = (options && compileWithStock(server, options, schema, server.getSchemas())) ??
      reply.compileSerializationSchema(schema as Members, String(reply.statusCode), Object.keys(content ?? {})[index])
    return strategyFor(reply, { serialize: serialize as Serialize, schema, shared, isSnapshot: true, place })
  })
  const [first] = strategies
  if (first === undefined) throw new Error('The "content" of the schema is empty. List at least one media type in it.')
  const byType = byMediaType(first, content, strategies)
  return { declared, mark: createHash('sha256').update(text).digest('hex').slice(0, 12), byType }
}

/** A closure made inside `compile` would keep the first request alive. */
function constant<T> (value: T): () => T {
  return () => value
}

function count (compiled: Compiled, { mark }: ResponseSchema, route: RouteInfo): void {
  const { counts } = compiled
  if (counts === undefined) return
  const twins = (counts.get(mark) ?? 0) + 1
  if (twins < MOST_TWINS && counts.set(mark, twins).size < MOST_SCHEMAS) return
  compiled.counts = undefined
  warn(route.server.log, new errors.FST_RESPOND_SCHEMA_RECOMPILED(placeOf(route)))
}
