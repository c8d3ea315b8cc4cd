// The one walk of a schema. It reads keywords in the order in which fast-json-stringify does, and plans NEVER for
// whatever it does not know for certain.
import { isDeepStrictEqual } from 'node:util'
import { isBase64 } from '../../../schema/json-schema.js'
import type { Located, Schema } from '../../../schema/references.js'
import { isObject } from '../../../values/kinds.js'
import { MOST_MEMBERS } from '../../../encode/program.js'
import { hasOnly, typesOf } from './keywords.js'
import { LIMITS, limitsOf } from './limits.js'
import { ANYTHING, isLiteral, NEVER, NULL, type Extra, type Literal, type Member, type Plan } from './plan.js'
import { orNull, unionOf } from './unions.js'

/** What the serializer that the plan stands in for is like. */
export interface Planning {
  /** False when the app's own options decide what is valid. */
  readonly knowsValidator: boolean
  /** The longest array that it filters. */
  readonly mostItems: number
  follow(reference: string, baseId: string): Located
}

/** Where a schema stands. */
interface Spot {
  /** What a local reference leads into. Undefined under a nested `$id`, where serializer and validator disagree. */
  readonly baseId: string | undefined
  /** Whether it is within an option of a union. */
  readonly isValidated: boolean
}

type Placed = readonly [schema: Schema, spot: Spot]

const MOST_REFERENCE_STEPS = 16
const SCALARS = ['string', 'integer', 'number', 'boolean'] as const

export class Planner {
  readonly #planning: Planning
  readonly #plans = new Map<Schema, Map<string, Plan>>()

  constructor (planning: Planning) {
    this.#planning = planning
  }

  plan (schema: unknown, outer: Spot): Plan {
    if (!isObject(schema)) return schema === true ? ANYTHING : NEVER
    const spot = within(schema, outer)
    const known = this.#plans.get(schema) ?? new Map<string, Plan>()
    const key = `${spot.isValidated} ${spot.baseId}`
    if (!known.has(key)) {
      // Members and items are planned on demand, so only a schema that is nothing but itself is met again here.
      this.#plans.set(schema, known.set(key, NEVER))
      known.set(key, this.#choose(schema, spot))
    }
    return known.get(key) as Plan
  }

  #choose (schema: Schema, spot: Spot): Plan {
    if (schema.$ref !== undefined) return this.#reference(schema, spot)
    if (schema.allOf !== undefined) return this.#intersection(schema, spot)
    if (schema.anyOf !== undefined || schema.oneOf !== undefined) return this.#union(schema, spot)
    return schema.if === undefined ? this.#single(schema, spot) : NEVER
  }

  #reference (schema: Schema, spot: Spot): Plan {
    const [target, targetSpot] = this.#target(schema, spot) ?? []
    if (target === undefined || targetSpot === undefined) return NEVER
    if (hasOnly(schema, '$ref')) return this.plan(target, targetSpot)
    const takesNull = hasOnly(schema, '$ref', 'nullable') && schema.nullable === true && !spot.isValidated &&
      target.nullable === undefined && !['$ref', 'allOf', 'anyOf', 'oneOf', 'if'].some((keyword) => keyword in target)
    return takesNull ? orNull(this.plan(target, targetSpot)) : NEVER
  }

  /** Only of objects that hide what they do not list, which is what an intersection usually is. */
  #intersection (schema: Schema, spot: Spot): Plan {
    const parts = this.#partsOf(schema, spot, 0)
    if (parts === undefined || !parts.some(([part]) => typesOf(part) !== undefined)) return NEVER
    const object = this.#object(parts, spot)
    // To the validator, null must suit every part.
    return schema.nullable === true && !spot.isValidated && parts.every(([part]) => part.nullable !== false) ? orNull(object) : object
  }

  #partsOf (schema: Schema, spot: Spot, depth: number): Placed[] | undefined {
    const isPlain = hasOnly(schema, 'allOf', 'type', 'properties', 'required', ...spot.isValidated && schema.type === undefined ? [] : ['nullable'])
    if (!isPlain || (schema.type ?? 'object') !== 'object' || depth > MOST_REFERENCE_STEPS) return undefined
    const inner = [schema.allOf ?? []].flat().map((part) => {
      const placed = this.#resolved(part, spot).at(-1)
      return placed && this.#partsOf(...placed, depth + 1)
    })
    return inner.every((parts) => parts !== undefined) ? [[schema, spot], ...inner.flat()] : undefined
  }

  #union (schema: Schema, spot: Spot): Plan {
    const keyword = schema.anyOf === undefined ? 'oneOf' : 'anyOf'
    const options = [schema[keyword]].flat()
    const ignoresNullable = schema.nullable === true && !spot.isValidated
    const isBare = hasOnly(schema, keyword, 'type', ...ignoresNullable ? ['nullable'] : [])
    if (!this.#planning.knowsValidator || !isBare) return NEVER
    const inner = { ...spot, isValidated: true }
    const isClear = (option: unknown): boolean => {
      const [resolved] = this.#resolved(option, inner).at(-1) ?? []
      if (resolved === undefined || (schema.type !== undefined && resolved.type !== schema.type)) return false
      // Without a type, the validator lets any scalar through the keywords of an object or a list.
      return resolved.type !== undefined || hasOnly(resolved, 'const', 'enum', 'anyOf', 'oneOf') ||
        (resolved.allOf !== undefined && this.#partsOf(resolved, inner, 0)?.some(([part]) => part.type === 'object') === true)
    }
    if (options.length === 0 || !options.every(isClear)) return NEVER
    return unionOf(options.map((option) => this.plan(option, inner)), keyword === 'oneOf' && spot.isValidated)
  }

  #single (schema: Schema, spot: Spot): Plan {
    const types = typesOf(schema)
    const isNullable = schema.nullable === true
    if (spot.isValidated && schema.nullable !== undefined && schema.type === undefined) return NEVER

    if (schema.const !== undefined || (spot.isValidated && schema.enum !== undefined)) {
      const literal = literalOf(schema, types, spot)
      return !spot.isValidated && (isNullable || types?.includes('null')) ? orNull(literal) : literal
    }
    if (types === undefined) return hasOnly(schema, 'enum', 'nullable') ? ANYTHING : NEVER
    // Fastify takes a list for a string there, as it has a `toString` of its own.
    if (types.includes('string') && types.includes('array')) return NEVER
    const plans = types.map((type) => this.#ofType(type, schema, spot))
    return unionOf(isNullable ? [NULL, ...plans] : plans)
  }

  #ofType (type: unknown, schema: Schema, spot: Spot): Plan {
    const { isValidated } = spot
    const only = (...keywords: string[]): boolean => !isValidated || hasOnly(schema, 'type', 'nullable', ...keywords)
    if (type === 'null') return NULL
    if (type === 'object') {
      return only('properties', 'required', 'additionalProperties', 'patternProperties') ? this.#object([[schema, spot]], spot) : NEVER
    }
    if (type === 'array') return only('items', 'additionalItems', 'minItems', 'maxItems') ? this.#array(schema, spot) : NEVER

    const kind = SCALARS.find((scalar) => scalar === type)
    if (kind === undefined || schema.format === 'unsafe' || !only(...LIMITS)) return NEVER
    return {
      kind,
      format: typeof schema.format === 'string' ? schema.format : undefined,
      isBase64: isBase64(schema),
      takesDates: kind === 'string' && schema.format !== 'time',
      casts: schema.type === kind && !isValidated,
      accepts: isValidated ? limitsOf(schema, kind) : undefined
    }
  }

  #object (parts: readonly Placed[], { isValidated }: Spot): Plan {
    const properties = parts.flatMap(([schema, spot]) =>
      Object.entries(schema.properties ?? {}).map(([key, property]) => ({ key, property, spot })))
    const required = [...new Set(parts.flatMap(([schema]) => schema.required ?? []).map(String))]
    // Fastify loses a member such as `constructor` wherever it merges schemas, and only there.
    if ([...required, ...properties.map(({ key }) => key)].some((key) => key in Object.prototype)) return NEVER

    // A merged object lists keys that are numbers first, as any object does.
    const byKey = Object.fromEntries(properties.map((each) => [each.key, each]))
    const agree = properties.every(({ key, property, spot }) =>
      isDeepStrictEqual(byKey[key]?.property, property) && byKey[key]?.spot.baseId === spot.baseId)
    const ordered = [true, false].flatMap((isRequired) => Object.values(byKey).filter(({ key }) => required.includes(key) === isRequired))
    const [[schema, spot]] = parts as [Placed]
    const extras = this.#extras(schema, spot, ordered.length)
    if (!agree || extras === undefined || ordered.length > MOST_MEMBERS) return NEVER

    const members = ordered.map(({ key, property, spot }): Member => {
      const plan = (): Plan => this.plan(property, spot)
      return { key, get plan () { return plan() }, absent: this.#absence(property, spot, required.includes(key)) }
    })
    return { kind: 'object', members, required, extras, isStrict: isValidated && schema.additionalProperties === false, isValidated }
  }

  #extras ({ patternProperties, additionalProperties }: Schema, spot: Spot, memberCount: number): Extra[] | undefined {
    const patterns: Array<[string | undefined, unknown]> = Object.entries(patternProperties ?? {})
    // The validator holds a key to every pattern that matches it, and the serializer to the first.
    if (spot.isValidated && patterns.length > (memberCount === 0 ? 1 : 0)) return undefined
    return [...patterns, ...additionalProperties ? [[undefined, additionalProperties] as const] : []].map(([pattern, schema]) => {
      const plan = (): Plan => this.plan(schema, spot)
      return { pattern, get plan () { return plan() } }
    })
  }

  #absence (property: unknown, spot: Spot, isRequired: boolean): Member['absent'] {
    const chain = this.#resolved(property, spot, true)
    const defaults = chain.map(([schema]) => schema.default).filter((value) => value !== undefined)
    if (chain.length === 0 && isObject(property)) return 'misfit'
    if (defaults.length === 0) return isRequired ? 'misfit' : 'skip'
    return defaults.length === 1 && !(isRequired && spot.isValidated) ? { value: JSON.parse(JSON.stringify(defaults[0])) } : 'misfit'
  }

  #array (schema: Schema, spot: Spot): Plan {
    if (schema.prefixItems !== undefined) return NEVER
    const members: unknown[] | undefined = Array.isArray(schema.items) ? schema.items : undefined
    const tuple = (): Plan[] => members?.map((member) => this.plan(member, spot)) ?? []
    const items = (): Plan => members === undefined ? this.plan(schema.items ?? true, spot) : NEVER
    const limit = (keyword: string, usual: number): number => spot.isValidated ? Number(schema[keyword] ?? usual) : usual
    const most = Math.min(limit('maxItems', Infinity), this.#planning.mostItems)
    return { kind: 'array', get tuple () { return tuple() }, get items () { return items() }, least: limit('minItems', 0), most }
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

function within ({ $id }: Schema, spot: Spot): Spot {
  return typeof $id === 'string' && !$id.startsWith('#') && $id !== spot.baseId ? { ...spot, baseId: undefined } : spot
}

function literalOf (schema: Schema, types: readonly unknown[] | undefined, { isValidated }: Spot): Plan {
  const keyword = schema.const === undefined ? 'enum' : 'const'
  const values: unknown[] = keyword === 'const' ? [schema.const] : [schema.enum].flat()
  if (!values.every(isLiteral) || schema.format === 'unsafe') return NEVER
  if (!isValidated) return { kind: 'literal', values }
  const hasType = (value: Literal): boolean => types === undefined || (value === null
    ? types.includes('null') || schema.nullable === true
    : types.includes(typeof value) || (Number.isInteger(value) && types.includes('integer')))
  const isBare = hasOnly(schema, keyword, 'type', 'nullable')
  return isBare && values.some(hasType) ? { kind: 'literal', values: values.filter(hasType) } : NEVER
}
