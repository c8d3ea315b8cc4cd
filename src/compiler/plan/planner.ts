// The one walk of a schema. It reads keywords in the order in which fast-json-stringify does, and hands
// whatever it does not know for certain to `Parts`.
import type { Located, Schema } from '../../schema/references.js'
import { isObject } from '../../values/kinds.js'
import { hasOnly, typesOf } from './keywords.js'
import { LIMITS, limitsOf } from './limits.js'
import { isLiteral, NEVER, NULL, type Literal, type Member, type OtherPlan, type Plan } from './plan.js'
import { orNull, unionOf } from './unions.js'

/** What the serializer that the plan stands in for is like. */
export interface Planning {
  /** Whether values come filtered already. Then nothing is hidden, filled in or validated. */
  readonly isFiltered: boolean
  /** False when the app's own options decide what is valid. */
  readonly knowsValidator: boolean
  readonly mostItems: number
  readonly anything: OtherPlan
  follow(reference: string, baseId: string): Located
  other(schema: Schema, isValidated: boolean): OtherPlan
  validatorOf(limits: Schema): (value: unknown) => boolean
}

/** Where a schema stands. */
interface Spot {
  /** What a local reference leads into. Undefined under a nested `$id`, where serializer and validator disagree. */
  readonly baseId: string | undefined
  /** Whether it is within an option of a union. */
  readonly isValidated: boolean
}

type Placed = readonly [schema: Schema, spot: Spot]

/** Past this, V8 would not optimize an object's function. */
const MOST_MEMBERS = 200
const MOST_REFERENCE_STEPS = 16
const SCALARS = ['string', 'integer', 'number', 'boolean'] as const

export class Planner {
  readonly #planning: Planning
  readonly #plans = new Map<Schema, Map<string, Plan>>()

  constructor (planning: Planning) {
    this.#planning = planning
  }

  plan (schema: unknown, outer: Spot): Plan {
    if (!isObject(schema)) return schema === true ? this.#anything() : NEVER
    const spot = within(schema, outer)
    const known = this.#plans.get(schema) ?? new Map<string, Plan>()
    const key = `${spot.isValidated} ${spot.baseId}`
    if (!known.has(key)) {
      // Members and items are planned on demand, so only a schema that is nothing but itself is met again here.
      this.#plans.set(schema, known.set(key, NEVER))
      known.set(key, this.#choose(schema, spot) ?? this.#other(schema, spot))
    }
    return known.get(key) as Plan
  }

  #choose (schema: Schema, spot: Spot): Plan | undefined {
    if (schema.$ref !== undefined) return this.#reference(schema, spot)
    if (schema.allOf !== undefined) return this.#intersection(schema, spot)
    if (schema.anyOf !== undefined || schema.oneOf !== undefined) return this.#union(schema, spot)
    return schema.if === undefined ? this.#single(schema, spot) : undefined
  }

  #reference (schema: Schema, spot: Spot): Plan | undefined {
    const [target, targetSpot] = this.#target(schema, spot) ?? []
    if (target === undefined || targetSpot === undefined) return NEVER
    if (hasOnly(schema, '$ref')) return this.plan(target, targetSpot)
    const takesNull = hasOnly(schema, '$ref', 'nullable') && schema.nullable === true && !spot.isValidated &&
      target.nullable === undefined && !['$ref', 'allOf', 'anyOf', 'oneOf', 'if'].some((keyword) => keyword in target)
    return takesNull ? orNull(this.plan(target, targetSpot), NULL, this.#other(schema, spot)) : undefined
  }

  /** Only objects that share no key, which is what an intersection usually is. */
  #intersection (schema: Schema, spot: Spot): Plan | undefined {
    const isNullable = schema.nullable === true && !spot.isValidated
    const isObjectType = ({ type }: Schema): boolean => type === undefined || type === 'object'
    if (!hasOnly(schema, 'allOf', 'type', 'properties', 'required', ...isNullable ? ['nullable'] : [])) return undefined
    const parts = [schema.allOf].flat().map((part) => this.#resolved(part, spot).at(-1))
    const isPlain = (part: Placed | undefined): part is Placed =>
      part?.[0].type === 'object' && hasOnly(part[0], 'type', 'properties', 'required')
    if (!isObjectType(schema) || !parts.every(isPlain)) return undefined
    const object = this.#object([[schema, spot], ...parts], spot)
    return object && isNullable ? orNull(object, NULL, this.#other(schema, spot)) : object
  }

  #union (schema: Schema, spot: Spot): Plan | undefined {
    const keyword = schema.anyOf === undefined ? 'oneOf' : 'anyOf'
    const options = [schema[keyword]].flat()
    const ignoresNullable = schema.nullable === true && !spot.isValidated
    const isBare = hasOnly(schema, keyword, 'type', ...ignoresNullable ? ['nullable'] : [])
    if (!this.#planning.knowsValidator || !isBare) return undefined
    const inner = { ...spot, isValidated: !this.#planning.isFiltered }
    const isClear = (option: unknown): boolean => {
      const [resolved] = this.#resolved(option, inner).at(-1) ?? []
      if (resolved === undefined || (schema.type !== undefined && resolved.type !== schema.type)) return false
      // Without a type, the validator lets any scalar through the keywords of an object or a list.
      return resolved.type !== undefined || hasOnly(resolved, 'const', 'enum', 'anyOf', 'oneOf', 'allOf')
    }
    if (options.length === 0 || !options.every(isClear)) return undefined
    const plans = options.map((option) => this.plan(option, inner))
    return unionOf(plans, this.#other(schema, spot), keyword === 'oneOf' && spot.isValidated)
  }

  #single (schema: Schema, spot: Spot): Plan | undefined {
    const types = typesOf(schema)
    const isNullable = schema.nullable === true
    if (spot.isValidated && schema.nullable !== undefined && schema.type === undefined) return undefined
    const whole = this.#other(schema, spot)

    if (schema.const !== undefined || (spot.isValidated && schema.enum !== undefined)) {
      const literal = literalOf(schema, types, spot)
      const takesNull = !spot.isValidated && (isNullable || types?.includes('null'))
      return literal && takesNull ? orNull(literal, NULL, whole) : literal
    }
    if (types === undefined) return hasOnly(schema, 'enum', 'nullable') ? this.#anything() : undefined
    // Fastify takes anything with a `toString` of its own for a string.
    if (types.includes('string') && (types.includes('object') || types.includes('array'))) return undefined
    const plans = types.map((type) => this.#ofType(type, schema, spot))
    if (!plans.every((plan) => plan !== undefined)) return undefined
    return unionOf(isNullable ? [NULL, ...plans] : plans, whole)
  }

  #ofType (type: unknown, schema: Schema, spot: Spot): Plan | undefined {
    const { isValidated } = spot
    const only = (...keywords: string[]): boolean => !isValidated || hasOnly(schema, 'type', 'nullable', ...keywords)
    if (type === 'null') return NULL
    if (type === 'object') {
      return only('properties', 'required', 'additionalProperties') ? this.#object([[schema, spot]], spot) : undefined
    }
    if (type === 'array') return only('items', 'minItems', 'maxItems') ? this.#array(schema, spot) : undefined

    const kind = SCALARS.find((scalar) => scalar === type)
    if (kind === undefined || schema.format === 'unsafe' || !only(...LIMITS)) return undefined
    const dates = schema.format === 'date' ? 'date' : 'date-time'
    return {
      kind,
      dates: kind === 'string' && schema.format !== 'time' && !this.#planning.isFiltered ? dates : undefined,
      takesBigInt: kind === 'integer' && schema.type === kind && !isValidated,
      accepts: isValidated ? limitsOf(schema, kind, this.#planning.validatorOf) : undefined
    }
  }

  #object (parts: readonly Placed[], { isValidated }: Spot): Plan | undefined {
    const { isFiltered } = this.#planning
    const schemas = parts.map(([schema]) => schema)
    const properties = parts.flatMap(([schema, spot]) =>
      Object.entries(schema.properties ?? {}).map(([key, property]) => ({ key, property, spot })))
    const keys = new Set(properties.map(({ key }) => key))
    const required = new Set(schemas.flatMap((schema) => schema.required ?? []).map(String))
    if (schemas.some(hasInheritedKey)) return undefined
    const isOpen = schemas.some((schema) => schema.additionalProperties || schema.patternProperties)
    const declaresEachOnce = keys.size === properties.length && [...required].every((key) => keys.has(key))
    if (isOpen || !declaresEachOnce || keys.size > MOST_MEMBERS) return undefined

    // A merged object lists keys that are numbers first, as any object does.
    const declared = Object.values(Object.fromEntries(properties.map((each) => [each.key, each])))
    const ordered = [true, false].flatMap((isRequired) => declared.filter(({ key }) => required.has(key) === isRequired))
    const members = ordered.map(({ key, property, spot }): Member => {
      const plan = (): Plan => this.plan(property, spot)
      const absent = isFiltered ? 'skip' : this.#absence(property, spot, required.has(key))
      return { key, get plan () { return plan() }, absent }
    })
    const isStrict = isValidated && schemas.some((schema) => schema.additionalProperties === false)
    return { kind: 'object', members, extras: isFiltered ? 'visible' : isStrict ? 'invalid' : 'hidden' }
  }

  #absence (property: unknown, spot: Spot, isRequired: boolean): Member['absent'] {
    const chain = this.#resolved(property, spot, true)
    const defaults = chain.map(([schema]) => schema.default).filter((value) => value !== undefined)
    if (chain.length === 0 && isObject(property)) return 'misfit'
    if (defaults.length === 0) return isRequired ? 'misfit' : 'skip'
    const [value] = defaults
    const isPlain = isLiteral(value) || (Array.isArray(value) && value.length === 0)
    return defaults.length === 1 && isPlain && !(isRequired && spot.isValidated) ? { value } : 'misfit'
  }

  #array (schema: Schema, spot: Spot): Plan | undefined {
    if (Array.isArray(schema.items) || schema.prefixItems !== undefined) return undefined
    const items = (): Plan => this.plan(schema.items ?? true, spot)
    const limit = (keyword: string, usual: number): number => spot.isValidated ? Number(schema[keyword] ?? usual) : usual
    const most = Math.min(limit('maxItems', Infinity), this.#planning.mostItems)
    return { kind: 'array', get items () { return items() }, least: limit('minItems', 0), most }
  }

  #anything (): Plan {
    const { anything } = this.#planning
    const options = [{ kind: 'string' }, { kind: 'number' }, { kind: 'boolean' }, NULL, anything] as const
    return { kind: 'union', options, whole: anything }
  }

  #other (schema: Schema, { isValidated }: Spot): OtherPlan {
    return hasInheritedKey(schema) ? NEVER : this.#planning.other(schema, isValidated)
  }

  /** A schema, and each that its references lead to in turn. Empty if one leads nowhere, or has keywords beside it. */
  #resolved (schema: unknown, spot: Spot, takesSiblings = false): Placed[] {
    const chain: Placed[] = []
    let next: Placed | undefined = isObject(schema) ? [schema, within(schema, spot)] : undefined
    while (next !== undefined && chain.push(next) < MOST_REFERENCE_STEPS) {
      if (next[0].$ref === undefined) return chain
      next = takesSiblings || hasOnly(next[0], '$ref') ? this.#target(...next) : undefined
    }
    return []
  }

  #target ({ $ref }: Schema, spot: Spot): Placed | undefined {
    if (typeof $ref !== 'string' || $ref === '' || ($ref.startsWith('#') && spot.baseId === undefined)) return undefined
    const [target, baseId] = this.#planning.follow($ref, spot.baseId ?? '')
    return isObject(target) ? [target, within(target, { ...spot, baseId })] : undefined
  }
}

/** Fastify loses a member such as `constructor` wherever it merges schemas, and only there. */
function hasInheritedKey ({ properties }: Schema): boolean {
  return Object.keys(properties ?? {}).some((key) => key in Object.prototype)
}

function within ({ $id }: Schema, spot: Spot): Spot {
  return typeof $id === 'string' && !$id.startsWith('#') && $id !== spot.baseId ? { ...spot, baseId: undefined } : spot
}

function literalOf (schema: Schema, types: readonly unknown[] | undefined, { isValidated }: Spot): Plan | undefined {
  const keyword = schema.const === undefined ? 'enum' : 'const'
  const values: unknown[] = keyword === 'const' ? [schema.const] : [schema.enum].flat()
  if (!values.every(isLiteral) || schema.format === 'unsafe') return undefined
  if (!isValidated) return { kind: 'literal', values }
  const hasType = (value: Literal): boolean => types === undefined || (value === null
    ? types.includes('null') || schema.nullable === true
    : types.includes(typeof value) || (Number.isInteger(value) && types.includes('integer')))
  const isBare = hasOnly(schema, keyword, 'type', 'nullable')
  return isBare && values.some(hasType) ? { kind: 'literal', values: values.filter(hasType) } : undefined
}
