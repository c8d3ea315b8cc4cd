import type { Eta } from 'eta'
import type { Part } from './code.js'

/** Gives back the white space that `autoTrim` took after each `<%= %>`. An explicit `-%>` still trims. */
export function withBreaksAfterValues (eta: Eta, source: string, parts: readonly Part[]): Part[] {
  const { autoTrim, plugins } = eta.config
  const untrimmed: Eta = Object.create(eta)
  untrimmed.config = {
    ...eta.config,
    autoTrim: [Array.isArray(autoTrim) ? autoTrim[0] : autoTrim, false],
    plugins: plugins.map((plugin) => ({ processTemplate: plugin.processTemplate?.bind(plugin) }))
  }
  const kept = byTag(untrimmed.parse(source))
  return byTag(parts).flatMap((group, index) => typeof group[0] === 'object' && group[0].t === 'i' ? kept[index] ?? group : group)
}

/** The text before the first tag, and then each tag with the text after it. */
function byTag (parts: readonly Part[]): Part[][] {
  const groups: Part[][] = [[]]
  for (const part of parts) {
    if (typeof part === 'string') groups.at(-1)?.push(part)
    else groups.push([part])
  }
  return groups
}
