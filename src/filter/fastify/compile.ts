// Prepares the two ways to filter as Fastify does: a serializer of Fastify's, and a compiled copy that gives the same.
import type { Serialize, SerializerOptions } from '../../fastify/internals.js'
import type { Schema, SharedSchemas } from '../../schema/references.js'
import { shapeOf } from '../../schema/shape-of.js'
import type { Shape } from '../../schema/shape.js'
import { attempt } from '../strategy.js'
import { compileFilter, type Copy } from './generate.js'
import { normalize, type Normalized } from './normalize.js'
import { memberPlan, NEVER, type Plan } from './plan/plan.js'
import { Planner } from './plan/planner.js'
import { samplesOf } from './plan/samples.js'
import type { Runtime } from './runtime.js'

const KNOWN_OPTIONS = new Set([
  'rounding', 'ajv', 'schema', 'maxDepth',
  'largeArraySize', 'largeArrayMechanism', 'objectMechanism', 'compileValidators'
])
const LARGE_ARRAY = 20_000

/** A serializer that is proved to be Fastify's own, and all that it was compiled from. */
export interface FastifySerializer {
  readonly serialize: Serialize
  readonly schema: Schema
  readonly shared: SharedSchemas
  readonly options: SerializerOptions
  /** Whether the schema was copied when Fastify compiled it. If not, the app may have changed it since. */
  readonly isSnapshot: boolean
  /** Fastify's compiler, with the same options. */
  compile(schema: Schema, shared: Record<string, Schema>): Serialize | undefined
}

export interface CompiledFilter {
  /** The route's serializer, or Fastify's serializer for the normalized schema. */
  readonly serialize: Serialize
  /** Describes the schema of that serializer, where it is not the route's. */
  readonly shape?: () => Shape
  /** Undefined unless it was seen to give what `serialize` gives. */
  readonly copy?: Copy | undefined
  /** The copy of one member of the root object. */
  copyOfMember?(key: string): Copy | undefined
}

export function compile (serializer: FastifySerializer, runtime: Runtime): CompiledFilter {
  const { schema, shared, options, isSnapshot } = serializer
  // With removeAdditional, the validator hides members too, so its work must not be skipped.
  const rewritesNull = !Object(options.ajv).removeAdditional
  const normalized = isSnapshot ? attempt(() => normalize(schema, shared, rewritesNull)) : undefined
  if (normalized === undefined) return { serialize: serializer.serialize }
  if (!normalized.hasNewNullable) return withCopy(serializer.serialize, normalized, options, runtime)

  const serialize = attempt(() => serializer.compile(normalized.schema, normalized.shared))
  if (serialize === undefined) return withCopy(serializer.serialize, normalize(schema, shared, false), options, runtime)
  let shape: Shape | undefined
  return {
    ...withCopy(serialize, normalized, options, runtime),
    shape: () => (shape ??= shapeOf(normalized.schema, () => normalized.shared))
  }
}

function withCopy (serialize: Serialize, { schema, shared }: Normalized, options: SerializerOptions, runtime: Runtime): CompiledFilter {
  if (!Object.keys(options).every((name) => KNOWN_OPTIONS.has(name))) return { serialize }
  // From that length on, Fastify writes an array unfiltered.
  const unfilteredLength = options.largeArrayMechanism === 'json-stringify' ? Number(options.largeArraySize || LARGE_ARRAY) : Infinity
  const planner = new Planner({
    knowsValidator: Object.keys(options.ajv ?? {}).length === 0,
    mostItems: unfilteredLength > 0 ? unfilteredLength - 1 : -1,
    shared
  })
  return attempt(() => {
    const plan = planner.plan(schema, false)
    const copy = compileFilter(plan, runtime)
    if (copy === undefined || !agrees(plan, copy, serialize)) return undefined
    return { serialize, copy, copyOfMember: (key: string) => compileFilter(memberPlan(plan, key) ?? NEVER, runtime) }
  }) ?? { serialize }
}

/** A second guard, against a release of Fastify that writes something else. */
function agrees (plan: Plan, copy: Copy, serialize: Serialize): boolean {
  for (const sample of samplesOf(plan)) {
    const visible = copy(sample)
    if (visible !== undefined && JSON.stringify(visible) !== serialize(sample)) return false
  }
  return true
}
