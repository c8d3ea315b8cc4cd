import type { Target } from '../conversions.js'

// What the one walk of a schema finds. A plan says which values the compiled filter takes: those of which it is
// certain what Fastify's serializer would write. Every other value, and every complaint, stays the serializer's.

export type Plan = Option | UnionPlan
/** What a value can be, once it is known which option of a union it takes. */
export type Option = ScalarPlan | LiteralPlan | ObjectPlan | ArrayPlan | { readonly kind: 'anything' | 'never' }

export type Literal = string | number | boolean | null

export interface ScalarPlan extends Target {
  /** Whether a Date goes to this option. */
  readonly takesDates: boolean
  /** Whether this is the schema's only type, under which Fastify casts whatever it is given. */
  readonly casts: boolean
  /** The schema's limits, which count only where they choose an option of a union. */
  readonly accepts?: ((value: never) => boolean) | undefined
}

/** A `const`, an `enum` or null. */
export interface LiteralPlan {
  readonly kind: 'literal'
  readonly values: readonly Literal[]
}

export interface Member {
  readonly key: string
  /** Made on demand, since it may lead back to its holder. */
  readonly plan: Plan
  /** What its absence means: it is left out, the value does not fit, or a default takes its place. */
  readonly absent: 'skip' | 'misfit' | { readonly value: unknown }
}

/** The keys that an object's schema does not list, or with a pattern some of them. */
export interface Extra {
  readonly pattern: string | undefined
  readonly plan: Plan
}

export interface ObjectPlan {
  readonly kind: 'object'
  /** In the order of Fastify's JSON. */
  readonly members: readonly Member[]
  readonly required: readonly string[]
  /** The first that matches a further key shows it. */
  readonly extras: readonly Extra[]
  /** Whether a further key that none matches breaks the schema. If not, it is hidden. */
  readonly isStrict: boolean
  /** Whether it is within an option of a union, where Fastify validates a value before it calls `toJSON`. */
  readonly isValidated: boolean
  /** Whether Fastify writes null as `{}` here. */
  readonly castsNull: boolean
}

export interface ArrayPlan {
  readonly kind: 'array'
  /** The first items, by position. */
  readonly tuple: readonly Plan[]
  /** Every further item. */
  readonly items: Plan
  readonly least: number
  readonly most: number
  /** Whether Fastify writes null as `[]` here. */
  readonly castsNull: boolean
}

export interface UnionPlan {
  readonly kind: 'union'
  readonly options: readonly Option[]
  /** Whether a value that is valid under two options breaks the schema. */
  readonly isExclusive: boolean
}

export const NULL: LiteralPlan = { kind: 'literal', values: [null] }
/** Whatever JSON can hold is shown. */
export const ANYTHING: Option = { kind: 'anything' }
/** Nothing fits. */
export const NEVER: Option = { kind: 'never' }

export function isLiteral (value: unknown): value is Literal {
  return value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)
}

export function isNull (plan: Plan): boolean {
  return plan.kind === 'literal' && plan.values.length === 1 && plan.values[0] === null
}

export function isScalarPlan (plan: Plan): plan is ScalarPlan {
  return 'casts' in plan
}

export function optionsOf (plan: Plan): readonly Option[] {
  return plan.kind === 'union' ? plan.options : [plan]
}

/** The plan for a value that is known not to be null. */
export function withoutNull (plan: Plan): Plan {
  const [only, second] = optionsOf(plan).filter((option) => !isNull(option))
  return only !== undefined && second === undefined ? only : plan
}

export function memberPlan (plan: Plan, key: string): Plan | undefined {
  const object = withoutNull(plan)
  return object.kind === 'object' ? object.members.find((member) => member.key === key)?.plan : undefined
}
