export function quantile (values, fraction) {
  const sorted = values.toSorted((one, other) => one - other)
  const position = (sorted.length - 1) * fraction
  return (sorted[Math.floor(position)] + sorted[Math.ceil(position)]) / 2
}

export const median = (values) => quantile(values, 0.5)

/** Measures each side once a round, forwards and backwards in turn, so that a drift of the machine hits all alike. */
export async function interleave (sides, rounds, measure) {
  const samples = new Map(sides.map((side) => [side, []]))
  for (let round = 0; round < rounds; round++) {
    for (const side of round % 2 === 0 ? sides : sides.toReversed()) samples.get(side).push(await measure(side))
  }
  return samples
}

export const ratiosOf = (ours, theirs) => ours.map((value, round) => value / theirs[round])
