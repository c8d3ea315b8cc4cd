import { isNull, NEVER, NULL, optionsOf, type Literal, type ObjectPlan, type Option, type Plan } from './plan.js'

/**
 * Fastify takes the first option that is valid. For a scalar any valid option gives the same text, so order matters
 * only among objects and among lists.
 */
export function unionOf (plans: readonly Plan[], mustBeExclusive = false): Plan {
  const all = plans.flatMap(optionsOf)
  if (all.some(({ kind }) => kind === 'never' || kind === 'anything') || (mustBeExclusive && overlap(all))) return NEVER

  const flat = [...new Set(all)]
  const literals = [...new Set(flat.flatMap((option) => option.kind === 'literal' ? option.values : []))]
  // To the validator a Date is valid under any string's limits, and is an object too.
  const forDates = flat.some(({ kind }) => kind === 'object') ? undefined : flat.find(({ kind }) => kind === 'string')
  const others = flat.filter(({ kind }) => kind !== 'literal')
    .map((option): Option => option.kind === 'string' && option !== forDates ? { ...option, takesDates: false } : option)
  const options: Option[] = literals.length === 0 ? others : [{ kind: 'literal', values: literals }, ...others]
  const isExclusive = mustBeExclusive || plans.some((plan) => plan.kind === 'union' && plan.isExclusive)
  return options.length === 1 ? options[0] as Option : { kind: 'union', options, isExclusive }
}

/** Null beside a plan, where Fastify asks for null first and validates nothing. */
export function orNull (plan: Plan): Plan {
  const options = optionsOf(plan).filter((option) => !isNull(option))
  const isExclusive = plan.kind === 'union' && plan.isExclusive
  return options.length === 0 ? NULL : { kind: 'union', options: [NULL, ...options], isExclusive }
}

/** The members that may hold only certain constants, by which one object is told from another. */
export function tagsOf ({ members }: ObjectPlan): Map<string, readonly Literal[]> {
  return new Map(members.flatMap(({ key, plan }) => plan.kind === 'literal' ? [[key, plan.values]] : []))
}

/** Whether a required constant rules out all but one of these objects, whatever else a value holds. */
export function areTagged (objects: readonly ObjectPlan[]): boolean {
  const tags = objects.map(tagsOf)
  return [...tags[0]?.keys() ?? []].some((key) =>
    objects.every(({ required }, index) => required.includes(key) && tags[index]?.has(key)) &&
    !hasTwice(tags.flatMap((each) => each.get(key) ?? [])))
}

/** Whether a value might be valid under two options. Objects are told apart when there is a value. */
function overlap (options: readonly Option[]): boolean {
  const literals = options.flatMap((option) => option.kind === 'literal' ? option.values : [])
  const kinds: string[] = options.map(({ kind }) => kind === 'integer' ? 'number' : kind)
    .filter((kind) => kind !== 'literal' && kind !== 'object')
  const objects = options.filter(({ kind }) => kind === 'object')
  return [literals, kinds, objects].some(hasTwice) || literals.some((value) => kinds.includes(typeof value))
}

function hasTwice (list: readonly unknown[]): boolean {
  return new Set(list).size < list.length
}
