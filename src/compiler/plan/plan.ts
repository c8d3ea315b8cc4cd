// What the one walk of a schema finds, and each back end of the compiler reads. A plan says which values fit
// exactly: those that the serializer would write unchanged. Coercing and complaining stay the serializer's job.

export type Plan = Option | UnionPlan
/** What a value can be, once it is known which option of a union it takes. */
export type Option = ScalarPlan | LiteralPlan | ObjectPlan | ArrayPlan | OtherPlan

export type Literal = string | number | boolean | null

export interface ScalarPlan {
  readonly kind: 'string' | 'integer' | 'number' | 'boolean'
  /** How a Date is written in place of a string, if one may be. */
  readonly dates?: 'date-time' | 'date'
  readonly takesBigInt?: boolean
  /** The schema's limits, which count only where they choose an option of a union. */
  readonly accepts?: (value: never) => boolean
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

export interface ObjectPlan {
  readonly kind: 'object'
  /** In the order of Fastify's JSON. */
  readonly members: readonly Member[]
  /** What further keys mean: they stay hidden, they break the schema, or they are visible and would be lost. */
  readonly extras: 'hidden' | 'invalid' | 'visible'
}

export interface ArrayPlan {
  readonly kind: 'array'
  readonly items: Plan
  readonly least: number
  readonly most: number
}

/** A part that is not compiled, and so costs only itself. */
export interface OtherPlan {
  readonly kind: 'other'
  /** The JSON of a value, from Fastify's own serializer. Undefined for a misfit. */
  readonly json: (value: unknown) => string | undefined
  /** Whether values come filtered, so that they may go to a general encoder as they are. */
  readonly isFiltered?: boolean
}

export interface UnionPlan {
  readonly kind: 'union'
  readonly options: readonly Option[]
  /** The union as one part, for when its options cannot be told apart. */
  readonly whole: OtherPlan
}

export const NULL: LiteralPlan = { kind: 'literal', values: [null] }
/** Nothing fits. */
export const NEVER: OtherPlan = { kind: 'other', json: () => undefined }

export function isLiteral (value: unknown): value is Literal {
  return value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)
}

export function isNull (plan: Plan): boolean {
  return plan.kind === 'literal' && plan.values.length === 1 && plan.values[0] === null
}

/** The plan for a value that is known not to be null. */
export function withoutNull (plan: Plan): Plan {
  const [only, second] = plan.kind === 'union' ? plan.options.filter((option) => !isNull(option)) : []
  return only !== undefined && second === undefined ? only : plan
}

export function memberPlan (plan: Plan, key: string): Plan | undefined {
  const object = withoutNull(plan)
  return object.kind === 'object' ? object.members.find((member) => member.key === key)?.plan : undefined
}

/** The plan of each item, if a list of this length fits. The serializer gets a stream's rows as lists of one. */
export function itemsOf (plan: Plan, length = 1): Plan | undefined {
  const list = withoutNull(plan)
  return list.kind === 'array' && length >= list.least && length <= list.most ? list.items : undefined
}
