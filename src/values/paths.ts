/** Follows a dotted path by `step`, which gives undefined for a missing key. A key that has a dot in it wins. */
export function follow<T> (holder: T, path: string, step: (holder: T, key: string) => T | undefined): T | undefined {
  const literal = step(holder, path)
  if (literal !== undefined) return literal
  for (let dot = path.lastIndexOf('.'); dot > 0; dot = path.lastIndexOf('.', dot - 1)) {
    const inner = step(holder, path.slice(0, dot))
    const found = inner === undefined ? undefined : follow(inner, path.slice(dot + 1), step)
    if (found !== undefined) return found
  }
  return undefined
}
