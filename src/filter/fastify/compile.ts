// Decides whether a compiled copy may replace Fastify's own serializer, and compiles it.
import type { Serialize, SerializerOptions } from '../../fastify/internals.js'
import { referenceFollower, ROOT_ID, type Schema, type SharedSchemas } from '../../schema/references.js'
import { memberPlan, NEVER, type Plan } from './plan/plan.js'
import { Planner } from './plan/planner.js'
import { samplesOf } from './plan/samples.js'
import { compileFilter, type Copy } from './generate.js'
import { Runtime } from './runtime.js'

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
}

export interface CompiledCopy {
  readonly copy: Copy
  /** The same for one member of the root object. */
  ofMember(key: string): Copy | undefined
}

/** Undefined unless the filter is seen to give what the serializer does for a set of samples. */
export function compileCopy (serializer: FastifySerializer, runtime: Runtime): CompiledCopy | undefined {
  const { serialize, schema, shared, options, isSnapshot } = serializer
  if (!isSnapshot || !Object.keys(options).every((name) => KNOWN_OPTIONS.has(name))) return undefined
  // From that length on, Fastify then writes an array unfiltered.
  const unfilteredLength = options.largeArrayMechanism === 'json-stringify' ? Number(options.largeArraySize || LARGE_ARRAY) : Infinity
  try {
    const plan = new Planner({
      knowsValidator: Object.keys(options.ajv ?? {}).length === 0,
      mostItems: unfilteredLength > 0 ? unfilteredLength - 1 : -1,
      follow: referenceFollower(schema, shared)
    }).plan(schema, { baseId: typeof schema.$id === 'string' ? schema.$id : ROOT_ID, isValidated: false })
    const copy = compileFilter(plan, runtime)
    if (copy === undefined || !agrees(plan, copy, serialize)) return undefined
    return { copy, ofMember: (key) => compileFilter(memberPlan(plan, key) ?? NEVER, runtime) }
  } catch {
    return undefined
  }
}

/** A second guard, against a release of Fastify that writes otherwise. */
function agrees (plan: Plan, copy: Copy, serialize: Serialize): boolean {
  for (const sample of samplesOf(plan)) {
    const visible = copy(sample)
    if (visible !== undefined && JSON.stringify(visible) !== serialize(sample)) return false
  }
  return true
}
