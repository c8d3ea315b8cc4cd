import { isNull, type Literal, type ObjectPlan, type Option, type OtherPlan, type Plan, type UnionPlan } from './plan.js'

/** The member whose constant tells which of several objects a value is. */
export interface Tag {
  readonly key: string
  readonly values: ReadonlyMap<ObjectPlan, readonly Literal[]>
}

/**
 * Fastify takes the first option that is valid. For a scalar any valid option gives the same text, so order matters
 * only between objects, which need a tag, and between lists, which are left to Fastify.
 */
export function unionOf (plans: readonly Plan[], whole: OtherPlan, mustBeExclusive = false): Plan {
  const flat = [...new Set(plans.flatMap(optionsOf))]
  const count = (kind: Option['kind']): number => flat.filter((option) => option.kind === kind).length
  if (count('other') > 0 || count('array') > 1 || (mustBeExclusive && overlap(plans.flatMap(optionsOf)))) return whole

  const literals = [...new Set(flat.flatMap((option) => option.kind === 'literal' ? option.values : []))]
  // To the validator a Date is valid under any string's limits, and is an object too.
  const takesDates = count('object') > 0 ? undefined : flat.find(({ kind }) => kind === 'string')
  const others = flat.filter(({ kind }) => kind !== 'literal')
    .map((option): Option => option.kind === 'string' && option !== takesDates ? { ...option, dates: undefined } : option)
  const options: Option[] = literals.length === 0 ? others : [{ kind: 'literal', values: literals }, ...others]
  return options.length === 1 ? options[0] as Option : { kind: 'union', options, whole }
}

/** The options to try in turn, and the tag if several are objects. Without one, the union is a single part. */
export function choicesOf (plan: Plan): { options: readonly Option[], tag?: Tag } {
  const options = optionsOf(plan)
  const objects = options.filter((option) => option.kind === 'object')
  if (objects.length < 2) return { options }
  const tag = tagOf(objects)
  return tag === undefined ? { options: [(plan as UnionPlan).whole] } : { options, tag }
}

/** Null beside a plan, where Fastify asks for null first and validates nothing. */
export function orNull (plan: Plan, nullPlan: Option, whole: OtherPlan): Plan {
  const options = optionsOf(plan).filter((option) => !isNull(option))
  return options.length === 0 ? nullPlan : { kind: 'union', options: [nullPlan, ...options], whole }
}

export function optionsOf (plan: Plan): readonly Option[] {
  return plan.kind === 'union' ? plan.options : [plan]
}

function tagOf (objects: readonly ObjectPlan[]): Tag | undefined {
  for (const { key } of objects[0]?.members ?? []) {
    const values = new Map(objects.map((object) => {
      const plan = object.members.find((member) => member.key === key)?.plan
      return [object, plan?.kind === 'literal' ? plan.values : []]
    }))
    const all = [...values.values()]
    if (all.every(({ length }) => length > 0) && new Set(all.flat()).size === all.flat().length) return { key, values }
  }
  return undefined
}

/** Whether a scalar might be valid under two options. */
function overlap (options: readonly Option[]): boolean {
  const literals = options.flatMap((option) => option.kind === 'literal' ? option.values : [])
  const kinds = options.map(({ kind }) => kind === 'integer' ? 'number' : kind)
    .filter((kind) => kind !== 'literal' && kind !== 'object')
  const hasTwice = (list: readonly unknown[]): boolean => new Set(list).size < list.length
  return hasTwice(literals) || hasTwice(kinds) || literals.some((value) => (kinds as string[]).includes(typeof value))
}
