// Rewrites a schema into one that is simpler to follow, and shows the same members.
//
// - Each reference leads to a schema of its own in `shared`.
// - Null beside one other schema becomes `nullable: true`. Fastify validates a value under `anyOf` or a list of types,
//   and so refuses what it would cast under the same schema without null, such as a BigInt for a string.
import { isOnlyNull } from '../../schema/json-schema.js'
import { referenceFollower, ROOT_ID, type Schema, type SharedSchemas } from '../../schema/references.js'
import { isObject } from '../../values/kinds.js'
import { hasOnly, pickKeywords, typesOf } from './plan/keywords.js'
import { LIMITS } from './plan/limits.js'

export interface Normalized {
  readonly schema: Schema
  readonly shared: Record<string, Schema>
  /** Whether a way to allow null was rewritten. If not, Fastify's own serializer means the same as this schema. */
  readonly hasNewNullable: boolean
}

interface Context {
  /** What a local reference leads into. Undefined under a nested `$id`, where serializer and validator disagree. */
  readonly baseId: string | undefined
  /** Whether Fastify validates against this part to make a choice. Such a part must stay as strict as it is. */
  readonly isValidated: boolean
}

/** The keywords that hold schemas: one, a list of them, or for MAPS an object of them. */
const WRITTEN = new Set(['properties', 'patternProperties', 'additionalProperties', 'items', 'allOf', 'then', 'else'])
const VALIDATED = new Set([
  'anyOf', 'oneOf', 'if', 'not', 'contains', 'propertyNames', 'dependencies', 'dependentSchemas',
  'prefixItems', 'additionalItems', 'unevaluatedItems', 'unevaluatedProperties'
])
const MAPS = new Set(['properties', 'patternProperties', 'dependencies', 'dependentSchemas'])
const DROPPED = new Set(['$id', 'definitions', '$defs'])
const MOST_REFERENCE_STEPS = 16

/** With `rewritesNull` false, only the references change. */
export function normalize (root: Schema, rootShared: SharedSchemas, rewritesNull: boolean): Normalized {
  const follow = referenceFollower(root, rootShared)
  const shared: Record<string, Schema> = {}
  const ids = new Map<Schema, Map<string, string>>()
  const pending: Array<() => void> = []
  let hasNewNullable = false

  /** `addsNull` says that an enclosing union allowed null beside this schema. */
  function rewrite (given: unknown, outer: Context, addsNull = false): unknown {
    if (!isObject(given) || Array.isArray(given)) return given
    const context = within(given, outer)
    const plain = context.isValidated ? undefined : withoutNull(given, context)
    if (plain !== undefined) {
      hasNewNullable = true
      // Fastify reads the default of the property, and not that of an option.
      return { ...rewrite(plain, context, true) as Schema, ...!addsNull && 'default' in given && { default: given.default } }
    }
    const schema: Schema = {}
    for (const [keyword, value] of Object.entries(given)) {
      if (!DROPPED.has(keyword) && !(addsNull && keyword === 'default')) schema[keyword] = rewriteKeyword(keyword, value, context, addsNull)
    }
    const type = addsNull ? typeOf(given, context) : undefined
    // The validator refuses `nullable` without a type.
    return type === undefined || given.$ref !== undefined ? schema : { ...schema, type, nullable: true }
  }

  function rewriteKeyword (keyword: string, value: unknown, context: Context, addsNull: boolean): unknown {
    if (keyword === '$ref') return idOf(value, context, addsNull)
    if (!WRITTEN.has(keyword) && !VALIDATED.has(keyword)) return value
    // Fastify checks the type of a tuple's item, and is stricter with a plain object than with a union.
    const isValidated = context.isValidated || VALIDATED.has(keyword) || (keyword === 'items' && Array.isArray(value))
    const rewritePart = (part: unknown): unknown => rewrite(part, { ...context, isValidated }, addsNull && keyword === 'allOf')
    if (Array.isArray(value)) return value.map(rewritePart)
    if (!MAPS.has(keyword) || !isObject(value)) return rewritePart(value)
    return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, rewritePart(part)]))
  }

  /** A target is rewritten once for each way in which it is used. A reference that leads nowhere still does. */
  function idOf (reference: unknown, outer: Context, addsNull: boolean): unknown {
    const [target, context] = targetOf(reference, outer) ?? []
    if (target === undefined || context === undefined) return reference === '' ? '' : 'unresolved'
    const byUse = ids.get(target) ?? ids.set(target, new Map()).get(target) as Map<string, string>
    const use = `${context.isValidated} ${addsNull} ${context.baseId}`
    if (!byUse.has(use)) {
      // Fastify's messages show the id.
      const id = `${String(reference).replace(/^.*\/(?=\w)|\W/g, '')}-${pending.length}`
      byUse.set(use, id)
      pending.push(() => { shared[id] = { ...rewrite(target, context, addsNull) as Schema, $id: id } })
    }
    return byUse.get(use)
  }

  function targetOf (reference: unknown, context: Context): [Schema, Context] | undefined {
    if (typeof reference !== 'string' || reference === '') return undefined
    if (reference.startsWith('#') && context.baseId === undefined) return undefined
    const [target, baseId] = follow(reference, context.baseId ?? '')
    return isObject(target) ? [target, within(target, { ...context, baseId })] : undefined
  }

  /** The one schema that this one allows beside null. Undefined if it is no such union, or cannot be rewritten. */
  function withoutNull (schema: Schema, context: Context, steps = 0): Schema | undefined {
    if (Array.isArray(schema.type)) {
      const [type, second] = schema.type.filter((each) => each !== 'null')
      const isPlain = ['$ref', 'anyOf', 'oneOf'].every((keyword) => schema[keyword] === undefined) &&
        [schema.allOf ?? []].flat().every((part) => isObject(part) && hasOnly(part, ...LIMITS))
      return isPlain && schema.type.includes('null') && type !== undefined && second === undefined ? { ...schema, type } : undefined
    }
    const keyword = schema.anyOf === undefined ? 'oneOf' : 'anyOf'
    const options = schema[keyword]
    if (!Array.isArray(options) || !hasOnly(schema, keyword, 'nullable', ...LIMITS)) return undefined
    const [only, second] = options.filter((option) => !(isObject(option) && isOnlyNull(targetOf(option.$ref, context)?.[0] ?? option)))
    if (options.length < 2 || !isObject(only) || second !== undefined || !canAddNull(only, within(only, context), steps)) return undefined
    return { ...pickKeywords(schema, LIMITS), ...only }
  }

  /** False for a union of several other schemas, which Fastify validates with or without null. */
  function canAddNull (schema: Schema, context: Context, steps: number): boolean {
    if (steps > MOST_REFERENCE_STEPS) return false
    if (schema.anyOf !== undefined || schema.oneOf !== undefined) return withoutNull(schema, context, steps + 1) !== undefined
    if (schema.$ref !== undefined) {
      const target = targetOf(schema.$ref, context)
      return target !== undefined && schema.nullable !== false && canAddNull(...target, steps + 1)
    }
    const canAddToPart = (part: unknown): boolean =>
      isObject(part) && (hasOnly(part, ...LIMITS) || canAddNull(part, within(part, context), steps + 1))
    if (![schema.allOf ?? []].flat().every(canAddToPart)) return false
    return typeOf(schema, context) !== undefined || hasOnly(schema, 'enum', 'format', 'nullable')
  }

  function typeOf (schema: Schema, context: Context, steps = 0): unknown {
    if (steps > MOST_REFERENCE_STEPS) return undefined
    const own = schema.type ?? typesOf(schema)?.[0] ?? (schema.const === undefined ? undefined : jsonTypeOf(schema.const))
    const target = targetOf(schema.$ref, context)
    const parts = [schema.allOf ?? []].flat().filter(isObject)
    return own ?? (target && typeOf(...target, steps + 1)) ??
      parts.map((part) => typeOf(part, within(part, context), steps + 1)).find((type) => type !== undefined)
  }

  const baseId = typeof root.$id === 'string' ? root.$id : ROOT_ID
  const schema = rewrite(root, { baseId, isValidated: !rewritesNull }) as Schema
  // A queue, because a long chain of references would overflow the stack.
  for (const rewriteTarget of pending) rewriteTarget()
  return { schema, shared, hasNewNullable }
}

function within ({ $id }: Schema, context: Context): Context {
  return typeof $id === 'string' && !$id.startsWith('#') && $id !== context.baseId ? { ...context, baseId: undefined } : context
}

function jsonTypeOf (value: unknown): string {
  return value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value
}
