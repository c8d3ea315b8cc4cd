// Reading an object's members without running its getters, any of which may be hidden and start a query.

export type Members = Record<string, unknown>

/** Unlike a property's descriptor, this costs no allocation. */
const lookUpGetter: (key: PropertyKey) => unknown = Reflect.get(Object.prototype, '__lookupGetter__')

export function isGetter (holder: object, key: PropertyKey): boolean {
  return lookUpGetter.call(holder, key) !== undefined
}

/**
 * A plain copy of an object's own members and of the `listed` ones that it inherits, with some replaced. A getter
 * stays unread, and runs on the original, whose private fields it may need.
 */
export function copyWith (original: object, changes: Members, listed: Iterable<string> = []): Members {
  const copy: Members = {}
  for (const key of new Set([...Object.keys(original), ...listed, ...Object.keys(changes)])) {
    const holder = (Object.hasOwn(changes, key) ? changes : original) as Members
    if (!(key in holder)) continue
    if (isGetter(holder, key) || key === '__proto__') Object.defineProperty(copy, key, { enumerable: true, get: () => holder[key] })
    else copy[key] = holder[key]
  }
  return copy
}

/** An assignment to `__proto__` would set the prototype. */
export function setMember (holder: Members, key: string, value: unknown): void {
  if (key === '__proto__') Object.defineProperty(holder, key, { value, enumerable: true, writable: true, configurable: true })
  else holder[key] = value
}
