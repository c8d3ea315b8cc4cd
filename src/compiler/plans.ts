// When a compiled encoder may be used, and the plan that it is then made from.
import type { FastifyInstance } from 'fastify'
import { Output } from './output.js'
import type { Serialize, SerializerOptions } from '../fastify/internals.js'
import { jsonSchemaOf } from '../schema/json-schema.js'
import { referenceFollower, ROOT_ID, type Schema } from '../schema/references.js'
import { isObject } from '../values/kinds.js'
import { compileJson } from './json.js'
import { otherOf, Parts } from './plan/parts.js'
import { NEVER, withoutNull, type OtherPlan, type Plan } from './plan/plan.js'
import { Planner, type Planning } from './plan/planner.js'
import { samplesOf } from './plan/samples.js'
import { choicesOf } from './plan/unions.js'

/** A response schema, and what Fastify made of it. */
export interface Declaration {
  readonly declared: unknown
  readonly serialize: Serialize
  readonly server: FastifyInstance
  /** Given only when the serializer is certainly Fastify's own. */
  readonly compilerOptions: SerializerOptions | undefined
}

/** A function of any other name is somebody's own, and may decide by the value what it hides. */
const FASTIFYS_NAME = /^(?:main|anonymous\d+)$/
const KNOWN_OPTIONS = new Set([
  'rounding', 'ajv', 'schema', 'maxDepth',
  'largeArraySize', 'largeArrayMechanism', 'objectMechanism', 'compileValidators'
])
/** With these, validating a value changes it. */
const CHANGING_OPTIONS = ['coerceTypes', 'useDefaults', 'removeAdditional']
const LARGE_ARRAY = 20_000

const AS_IT_IS: OtherPlan = { ...NEVER, isFiltered: true }

/** A plan that stands in for the serializer, which must be Fastify's own, and be seen to write what the plan does. */
export function serializerPlan (declaration: Declaration): Plan | undefined {
  const { declared, serialize, server, compilerOptions: options } = declaration
  const schema = jsonSchemaOf(declared)
  if (options === undefined || !FASTIFYS_NAME.test(serialize.name)) return undefined
  if (schema === undefined || schema !== declared) return undefined
  if (!Object.keys(options).every((name) => KNOWN_OPTIONS.has(name))) return undefined

  const validator = isObject(options.ajv) ? options.ajv : {}
  const changesValues = CHANGING_OPTIONS.some((name) => validator[name])
  const parts = new Parts((part) => compilePart(server, part), () => server.getSchemas(), schema.$id)
  // From that length on, Fastify then writes an array unfiltered.
  const unfilteredLength = options.largeArrayMechanism === 'json-stringify'
    ? Number(options.largeArraySize || LARGE_ARRAY)
    : Infinity
  try {
    const plan = planOf(schema, server, {
      isFiltered: false,
      knowsValidator: Object.keys(validator).length === 0,
      mostItems: unfilteredLength > 0 ? unfilteredLength - 1 : -1,
      anything: otherOf(JSON.stringify),
      other: (part, isValidated) => changesValues ? NEVER : parts.of(part, isValidated),
      validatorOf: (limits) => parts.validatorOf(limits)
    })
    return plan !== undefined && agrees(plan, serialize) ? plan : undefined
  } catch {
    return undefined
  }
}

/** A plan for what any serializer has let through. It hides nothing, so a schema that is wrong costs only speed. */
export function filteredPlan (declared: unknown, server: FastifyInstance): Plan | undefined {
  const schema = jsonSchemaOf(declared)
  return schema && planOf(schema, server, {
    isFiltered: true,
    knowsValidator: true,
    mostItems: Infinity,
    anything: AS_IT_IS,
    other: () => AS_IT_IS,
    validatorOf: () => () => true
  })
}

function planOf (schema: Schema, server: FastifyInstance, planning: Omit<Planning, 'follow'>): Plan | undefined {
  const follow = referenceFollower(schema, () => server.getSchemas())
  const baseId = typeof schema.$id === 'string' ? schema.$id : ROOT_ID
  const plan = new Planner({ ...planning, follow }).plan(schema, { baseId, isValidated: false })
  const top = withoutNull(plan)
  const { options } = choicesOf(top.kind === 'array' ? top.items : top)
  // Where Fastify would do all the work, a detour through bytes only adds to it.
  return options.some(({ kind }) => kind === 'other') ? undefined : plan
}

function compilePart (server: FastifyInstance, schema: Schema): Serialize {
  const compile = server.serializerCompiler as NonNullable<FastifyInstance['serializerCompiler']>
  return compile({ schema, method: 'GET', url: '', httpStatus: '200' }) as Serialize
}

/** Catches a schema that was changed after Fastify compiled it, and a Fastify that writes otherwise. */
function agrees (plan: Plan, serialize: Serialize): boolean {
  const compiled = compileJson(plan)
  let agreed = 0
  for (const sample of samplesOf(plan)) {
    const output = new Output()
    if (compiled?.(output, sample) !== true) continue
    if (output.take() !== serialize(sample)) return false
    agreed++
  }
  return agreed > 0
}
