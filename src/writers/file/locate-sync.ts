import fs from 'node:fs'
import { diskError, isMissing } from '../bytes/disk-errors.js'
import { isUnchanged } from './file-times.js'
import { withSeparator, type NamedEntry, type PathRules } from './path-rules.js'

/** Finds what the `Locator` would, without waiting. `known` is an earlier result for this path, given back if it still holds. */
export function locateSync (rules: PathRules, path: string, known: NamedEntry | undefined): NamedEntry | undefined {
  function inspect (root: string, name: string): NamedEntry | undefined {
    let entry: NamedEntry, realRoot: string
    try {
      const stats = fs.statSync(root + name, { throwIfNoEntry: false })
      if (stats === undefined) return undefined
      if (known?.path === name && isUnchanged(stats, known.stats)) return known
      entry = { realPath: fs.realpathSync.native(root + name), stats, path: name }
      realRoot = withSeparator(fs.realpathSync.native(root))
    } catch (error) {
      if (isMissing(error)) return undefined
      throw diskError(error)
    }
    return rules.mayServe(entry.realPath, realRoot) ? entry : undefined
  }

  if (rules.hides(path)) return undefined
  for (const root of rules.roots) {
    const first = inspect(root, path)
    if (first?.stats.isFile()) return first
    for (const name of rules.completionsOf(path, first?.stats.isDirectory() === true)) {
      const entry = inspect(root, name)
      if (entry?.stats.isFile()) return entry
    }
  }
}
