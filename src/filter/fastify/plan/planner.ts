// Plans a normalized schema. It reads keywords in the order in which fast-json-stringify does, and plans NEVER for
// whatever it does not know for certain.
import { isDeepStrictEqual } from 'node:util'
import { isBase64 } from '../../../schema/json-schema.js'
import type { Schema } from '../../../schema/references.js'
import { isObject } from '../../../values/kinds.js'
import { MOST_MEMBERS } from '../../../encode/program.js'
import { hasOnly, typesOf } from './keywords.js'
import { LIMITS, limitsOf } from './limits.js'
import { ANYTHING, isLiteral, NEVER, NULL, type Extra, type Literal, type Member, type Plan } from './plan.js'
import { orNull, unionOf } from './unions.js'

/** Describes the serializer that the plan must agree with. */
export interface Planning {
  /** False when the app's own options decide what is valid. */
  readonly knowsValidator: boolean
  /** The longest array that it filters. */
  readonly mostItems: number
  /** The targets of the normalized schema's references. */
  readonly shared: Record<string, Schema>
}

const MOST_REFERENCE_STEPS = 16
const SCALARS = ['string', 'integer', 'number', 'boolean'] as const

export class Planner {
  readonly #planning: Planning
  readonly #plans = { validated: new Map<Schema, Plan>(), written: new Map<Schema, Plan>() }

  constructor (planning: Planning) {
    this.#planning = planning
  }

  /** `isValidated` says that the schema is within an option of a union. */
  plan (schema: unknown, isValidated: boolean): Plan {
    if (!isObject(schema)) return schema === true ? ANYTHING : NEVER
    const known = isValidated ? this.#plans.validated : this.#plans.written
    // Members and items are planned on demand, so only a schema that is nothing but itself meets the NEVER.
    if (!known.has(schema)) known.set(schema, NEVER).set(schema, this.#choose(schema, isValidated))
    return known.get(schema) as Plan
  }

  #choose (schema: Schema, isValidated: boolean): Plan {
    if (schema.$ref !== undefined) return this.#reference(schema, isValidated)
    if (schema.allOf !== undefined) return this.#intersection(schema, isValidated)
    if (schema.anyOf !== undefined || schema.oneOf !== undefined) return this.#union(schema, isValidated)
    return schema.if === undefined ? this.#single(schema, isValidated) : NEVER
  }

  #reference (schema: Schema, isValidated: boolean): Plan {
    const target = this.#planning.shared[String(schema.$ref)]
    if (target === undefined) return NEVER
    if (hasOnly(schema, '$ref')) return this.plan(target, isValidated)
    const takesNull = hasOnly(schema, '$ref', 'nullable') && schema.nullable === true && !isValidated &&
      target.nullable === undefined && !['$ref', 'allOf', 'anyOf', 'oneOf', 'if'].some((keyword) => keyword in target)
    return takesNull ? orNull(this.plan(target, isValidated)) : NEVER
  }

  /** Only of objects that hide what they do not list, which is what an intersection usually is. */
  #intersection (schema: Schema, isValidated: boolean): Plan {
    const parts = this.#partsOf(schema, isValidated, 0)
    if (parts === undefined || !parts.some((part) => typesOf(part) !== undefined)) return NEVER
    const object = this.#object(parts, isValidated)
    // To the validator, null must suit every part.
    return schema.nullable === true && !isValidated && parts.every((part) => part.nullable !== false) ? orNull(object) : object
  }

  #partsOf (schema: Schema, isValidated: boolean, depth: number): Schema[] | undefined {
    const nullable = isValidated && schema.type === undefined ? [] : ['nullable']
    const isPlain = hasOnly(schema, 'allOf', 'type', 'properties', 'required', ...nullable)
    if (!isPlain || (schema.type ?? 'object') !== 'object' || depth > MOST_REFERENCE_STEPS) return undefined
    const inner = [schema.allOf ?? []].flat().map((part) => {
      const resolved = this.#resolved(part).at(-1)
      return resolved && this.#partsOf(resolved, isValidated, depth + 1)
    })
    return inner.every((parts) => parts !== undefined) ? [schema, ...inner.flat()] : undefined
  }

  #union (schema: Schema, isValidated: boolean): Plan {
    const keyword = schema.anyOf === undefined ? 'oneOf' : 'anyOf'
    const options = [schema[keyword]].flat()
    const ignoresNullable = schema.nullable === true && !isValidated
    const isBare = hasOnly(schema, keyword, 'type', ...ignoresNullable ? ['nullable'] : [])
    if (!this.#planning.knowsValidator || !isBare) return NEVER
    const isClear = (option: unknown): boolean => {
      const resolved = this.#resolved(option).at(-1)
      if (resolved === undefined || (schema.type !== undefined && resolved.type !== schema.type)) return false
      // Without a type, the validator lets any scalar through the keywords of an object or a list.
      return resolved.type !== undefined || hasOnly(resolved, 'const', 'enum', 'anyOf', 'oneOf') ||
        (resolved.allOf !== undefined && this.#partsOf(resolved, true, 0)?.some((part) => part.type === 'object') === true)
    }
    if (options.length === 0 || !options.every(isClear)) return NEVER
    return unionOf(options.map((option) => this.plan(option, true)), keyword === 'oneOf' && isValidated)
  }

  #single (schema: Schema, isValidated: boolean): Plan {
    const types = typesOf(schema)
    const isNullable = schema.nullable === true
    if (isValidated && schema.nullable !== undefined && schema.type === undefined) return NEVER

    if (schema.const !== undefined || (isValidated && schema.enum !== undefined)) {
      const literal = literalOf(schema, types, isValidated)
      return !isValidated && (isNullable || types?.includes('null')) ? orNull(literal) : literal
    }
    if (types === undefined) return hasOnly(schema, 'enum', 'nullable') ? ANYTHING : NEVER
    // Fastify takes a list for a string there, as it has a `toString` of its own.
    if (types.includes('string') && types.includes('array')) return NEVER
    const plans = types.map((type) => this.#ofType(type, schema, isValidated))
    return unionOf(isNullable ? [NULL, ...plans] : plans)
  }

  #ofType (type: unknown, schema: Schema, isValidated: boolean): Plan {
    const only = (...keywords: string[]): boolean => !isValidated || hasOnly(schema, 'type', 'nullable', ...keywords)
    if (type === 'null') return NULL
    if (type === 'object') {
      return only('properties', 'required', 'additionalProperties', 'patternProperties') ? this.#object([schema], isValidated) : NEVER
    }
    if (type === 'array') return only('items', 'additionalItems', 'minItems', 'maxItems') ? this.#array(schema, isValidated) : NEVER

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

  #object (parts: readonly Schema[], isValidated: boolean): Plan {
    const properties = parts.flatMap((schema) => Object.entries(schema.properties ?? {}))
    const required = [...new Set(parts.flatMap((schema) => schema.required ?? []).map(String))]
    // Fastify loses a member such as `constructor` wherever it merges schemas, and only there.
    if ([...required, ...properties.map(([key]) => key)].some((key) => key in Object.prototype)) return NEVER

    // A merged object lists keys that are numbers first, as any object does.
    const byKey = Object.fromEntries(properties)
    const agree = properties.every(([key, property]) => isDeepStrictEqual(byKey[key], property))
    const keys = [true, false].flatMap((isRequired) => Object.keys(byKey).filter((key) => required.includes(key) === isRequired))
    const [schema] = parts as [Schema]
    const extras = this.#extras(schema, isValidated, keys.length)
    if (!agree || extras === undefined || keys.length > MOST_MEMBERS) return NEVER

    const members = keys.map((key): Member => {
      const plan = (): Plan => this.plan(byKey[key], isValidated)
      return { key, get plan () { return plan() }, absent: this.#absence(byKey[key], isValidated, required.includes(key)) }
    })
    const isStrict = isValidated && schema.additionalProperties === false
    const castsNull = !isValidated && parts.every(({ type = 'object', nullable }) => type === 'object' && nullable !== true)
    return { kind: 'object', members, required, extras, isStrict, isValidated, castsNull }
  }

  #extras ({ patternProperties, additionalProperties }: Schema, isValidated: boolean, memberCount: number): Extra[] | undefined {
    const patterns: Array<[string | undefined, unknown]> = Object.entries(patternProperties ?? {})
    // The validator holds a key to every pattern that matches it, and the serializer to the first.
    if (isValidated && patterns.length > (memberCount === 0 ? 1 : 0)) return undefined
    return [...patterns, ...additionalProperties ? [[undefined, additionalProperties] as const] : []].map(([pattern, schema]) => {
      const plan = (): Plan => this.plan(schema, isValidated)
      return { pattern, get plan () { return plan() } }
    })
  }

  #absence (property: unknown, isValidated: boolean, isRequired: boolean): Member['absent'] {
    const chain = this.#resolved(property, true)
    const defaults = chain.map((schema) => schema.default).filter((value) => value !== undefined)
    if (chain.length === 0 && isObject(property)) return 'misfit'
    if (defaults.length === 0) return isRequired ? 'misfit' : 'skip'
    return defaults.length === 1 && !(isRequired && isValidated) ? { value: JSON.parse(JSON.stringify(defaults[0])) } : 'misfit'
  }

  #array (schema: Schema, isValidated: boolean): Plan {
    if (schema.prefixItems !== undefined) return NEVER
    const members: unknown[] | undefined = Array.isArray(schema.items) ? schema.items : undefined
    const tuple = (): Plan[] => members?.map((member) => this.plan(member, isValidated)) ?? []
    const items = (): Plan => members === undefined ? this.plan(schema.items ?? true, isValidated) : NEVER
    const limit = (keyword: string, usual: number): number => isValidated ? Number(schema[keyword] ?? usual) : usual
    const most = Math.min(limit('maxItems', Infinity), this.#planning.mostItems)
    const least = limit('minItems', 0)
    const castsNull = !isValidated && schema.type === 'array'
    return { kind: 'array', get tuple () { return tuple() }, get items () { return items() }, least, most, castsNull }
  }

  /** A schema, and each that its references lead to in turn. Empty if one leads nowhere, or has keywords beside it. */
  #resolved (schema: unknown, takesSiblings = false): Schema[] {
    const chain: Schema[] = []
    let next: Schema | undefined = isObject(schema) ? schema : undefined
    while (next !== undefined && chain.push(next) < MOST_REFERENCE_STEPS) {
      if (next.$ref === undefined) return chain
      next = takesSiblings || hasOnly(next, '$ref') ? this.#planning.shared[String(next.$ref)] : undefined
    }
    return []
  }
}

function literalOf (schema: Schema, types: readonly unknown[] | undefined, isValidated: boolean): Plan {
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
