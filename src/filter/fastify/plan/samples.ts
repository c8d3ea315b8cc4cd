import { optionsOf, type Option, type Plan, type ScalarPlan } from './plan.js'

const CANDIDATES: Record<ScalarPlan['kind'], readonly unknown[]> = {
  string: [
    'text', '2001-02-03T04:05:06.007Z', '2001-02-03', 'a@example.com',
    'https://example.com/', '00000000-0000-4000-8000-000000000000'
  ],
  integer: [7, 1, 0, 100, 2001, -1],
  number: [1.5, 1, 0, 100],
  boolean: [true]
}

const MOST_ROUNDS = 8
/** Past this many values in one sample, lists are left empty and optional members out. */
const MOST_VALUES = 2000

/** Values that fit a plan. Between them they show each member of each option, and the last has only what it must. */
export function * samplesOf (root: Plan): Generator<unknown> {
  const open = new Set<Option>()
  let rounds = 1
  let round = 0
  let values = 0
  let isSparse = false

  function sample (plan: Plan): unknown {
    const options = optionsOf(plan)
    rounds = Math.max(rounds, options.length)
    for (let step = 0; step < options.length; step++) {
      const option = options[(round + step) % options.length] as Option
      if (open.has(option) || ++values > 2 * MOST_VALUES) continue
      open.add(option)
      const value = sampleOption(option)
      open.delete(option)
      if (value !== undefined) return value
    }
    return undefined
  }

  function sampleOption (option: Option): unknown {
    switch (option.kind) {
      case 'literal': return option.values[round % option.values.length]
      case 'anything': return 'text'
      case 'never': return undefined
      case 'array': {
        const members = option.tuple.map(sample)
        if (members.length > 0) return members.includes(undefined) ? undefined : members
        const item = values < MOST_VALUES ? sample(option.items) : undefined
        const length = item === undefined ? 0 : Math.min(Math.max(option.least, 1), option.most, MOST_ROUNDS)
        return length < option.least ? undefined : new Array(length).fill(item)
      }
      case 'object': {
        const object: Record<string, unknown> = {}
        for (const { key, plan, absent } of option.members) {
          const value = (values < MOST_VALUES && !isSparse) || absent === 'misfit' ? sample(plan) : undefined
          if (value !== undefined) object[key] = value
          else if (absent === 'misfit') return undefined
        }
        const [extra] = option.extras
        if (!option.isStrict) object.unlisted = extra === undefined ? true : sample(extra.plan)
        return object
      }
      default: return CANDIDATES[option.kind].find((value) => option.accepts?.(value as never) ?? true)
    }
  }

  for (; !isSparse; round++) {
    isSparse = round >= Math.min(rounds, MOST_ROUNDS)
    values = 0
    const value = sample(root)
    if (value !== undefined) yield value
  }
}
