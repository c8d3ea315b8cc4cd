// Nobody waits for a promise that a handler forgot to await, so its failure would end the process.
import { isBytes, isObject, isStream } from './kinds.js'
import { ignore } from './source.js'

/** How far a look goes: so many items of each list, and so many members in all. */
interface Reach {
  readonly items: number
  readonly members: number
}

const EVERYTHING: Reach = { items: Infinity, members: Infinity }
/** A missing `await` is in the code, so the first row has it too. */
const SAMPLE: Reach = { items: 1, members: 200 }

/** Lets a value fail unheard if it is a promise, and gives it back. */
export function guardPromise<T> (value: T): T {
  if (value instanceof Promise) value.catch(ignore)
  return value
}

/** Lets every promise inside a value fail unheard. */
export function guardPromises (value: unknown): void {
  for (const promise of promisesIn(value, EVERYTHING)) promise.catch(ignore)
}

/**
 * The same for a value that is probably sound, at a cost that does not grow with its rows. For whoever may read the
 * value only in a later turn of the event loop, when Node has given up on such a promise.
 */
export function guardLikelyPromises (value: unknown): void {
  if (isObject(value) && promisesIn(value, SAMPLE).length > 0) guardPromises(value)
}

function promisesIn (root: unknown, reach: Reach): Array<Promise<unknown>> {
  const promises: Array<Promise<unknown>> = []
  const seen = new Set([root])
  let left = reach.members
  for (const holder of seen) {
    try {
      if (holder instanceof Promise) promises.push(holder)
      if (left <= 0) continue
      const members = itemsOf(holder, reach.items) ?? membersOf(holder, left, holder === root)
      for (const member of members) if (isObject(member)) seen.add(member)
      left -= members.length
    } catch {
      // A proxy may refuse to be looked into.
    }
  }
  return promises
}

function itemsOf (holder: unknown, most: number): unknown[] | undefined {
  if (Array.isArray(holder)) return holder.slice(0, most)
  if (!(holder instanceof Set || holder instanceof Map)) return undefined
  const items: unknown[] = []
  for (const item of holder.values()) if (items.push(item) >= most) break
  return items
}

/** Runs no getter, which might start a query, and enters no instance below the top, which might be a connection. */
function membersOf (holder: unknown, most: number, isRoot: boolean): unknown[] {
  if (!isObject(holder) || !(isPlain(holder) || (isRoot && !isStream(holder) && !isBytes(holder)))) return []
  return Object.keys(holder).slice(0, most).map((key) => Object.getOwnPropertyDescriptor(holder, key)?.value)
}

function isPlain (value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}
