// Nobody waits for a promise that a handler forgot to await, so its failure would end the process.
import { isObject, isStream } from './kinds.js'
import { ignore } from './source.js'

/** How far a look goes: so many items of each list, and so many members in all. */
interface Reach {
  readonly items: number
  readonly members: number
}

const EVERYTHING: Reach = { items: Infinity, members: Infinity }
/** A missing `await` is in the code, so the first row has it too. */
const SAMPLE: Reach = { items: 1, members: 200 }

/** Lets every promise inside a value fail unheard. */
export function guardPromises (value: unknown): void {
  for (const promise of promisesIn(value, EVERYTHING)) promise.catch(ignore)
}

/** The same for a value that is probably sound, at a cost that does not grow with its rows. */
export function guardLikelyPromises (value: unknown): void {
  if (isObject(value) && promisesIn(value, SAMPLE).length > 0) guardPromises(value)
}

function promisesIn (root: unknown, { items, members }: Reach): Array<Promise<unknown>> {
  const promises: Array<Promise<unknown>> = []
  const seen = new Set([root])
  let count = 0
  for (const holder of seen) {
    try {
      if (holder instanceof Promise) promises.push(holder)
      if (count >= members) continue
      for (const member of membersOf(holder, items, holder === root)) {
        if (isObject(member)) seen.add(member)
        if (++count >= members) break
      }
    } catch {
      // A proxy may refuse to be looked into.
    }
  }
  return promises
}

/** Runs no getter, which might start a query, and enters no instance below the top, which might be a connection. */
function * membersOf (holder: unknown, mostItems: number, isRoot: boolean): Iterable<unknown> {
  if (Array.isArray(holder) || holder instanceof Set || holder instanceof Map) {
    let count = 0
    for (const item of holder.values()) {
      yield item
      if (++count >= mostItems) return
    }
  } else if (isObject(holder) && (isRoot ? !isStream(holder) && !ArrayBuffer.isView(holder) : isPlain(holder))) {
    for (const key of Object.keys(holder)) yield Object.getOwnPropertyDescriptor(holder, key)?.value
  }
}

function isPlain (value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}
