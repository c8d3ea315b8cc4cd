import { replaceNumbers } from '../../values/json.js'
import type { Serialize } from '../../fastify/internals.js'
import type { Shape } from '../../schema/shape.js'
import { mend } from './convert.js'

/**
 * Fastify's serializer takes a BigInt under `integer` alone, and not where that is nullable or one of a union.
 * So it gets numbers, and any that lost digits is put right in its output. Undefined if the value has no BigInt.
 */
export function withBigIntegers (value: unknown, shape: Shape, serialize: Serialize, place: string): string | undefined {
  const taken = new Set<number>()
  const bigIntegers = new Set<bigint>()
  function note (number: number | bigint): void {
    if (typeof number === 'bigint') bigIntegers.add(number)
    else if (!Number.isSafeInteger(number)) taken.add(number)
  }
  mend(value, shape, { place, isBound: true, number: note })
  if (bigIntegers.size === 0) return undefined

  const standIns = new Map<unknown, number>()
  const digits = new Map<string, string>()
  // In order of size, so that each stand-in is the next free number past the last.
  let last = 0
  for (const exact of [...bigIntegers].sort((one, other) => Math.abs(Number(one)) - Math.abs(Number(other)))) {
    let standIn = Number(exact)
    if (!Number.isFinite(standIn)) return undefined
    if (!Number.isSafeInteger(standIn)) {
      standIn = Math.sign(standIn) * Math.max(Math.abs(standIn), last)
      while (taken.has(standIn)) standIn *= 1 + Number.EPSILON
      taken.add(standIn)
      last = Math.abs(standIn)
      digits.set(String(standIn), String(exact))
    }
    standIns.set(exact, standIn)
  }
  const json = serialize(mend(value, shape, { place, isBound: true, number: (number) => standIns.get(number) }))
  return digits.size === 0 ? json : replaceNumbers(json, (found) => digits.get(found) ?? found)
}
