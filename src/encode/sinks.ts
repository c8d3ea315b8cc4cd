// What the compiled encoders share. They take visible data, and leave to a general encoder whatever they did not foresee.
import type { Shape } from '../schema/shape.js'
import { isoTime } from '../values/dates.js'
import type { Write } from './text.js'
import { Block, type Branch } from './block.js'
import { MOST_MEMBERS, Program } from './program.js'

/** How a format writes each kind of value at one place. */
export interface Sink {
  /** The whole text of true, false or null. */
  literal(value: boolean | null): string
  /** Writes what goes around the text of a string, or of a number, which `content` writes. */
  scalar(block: Block, isText: boolean, content: () => void): void
  readonly writeText: Write<string>
  readonly writeNumber: Write<number>
}

/** The branches for the scalars that a shape foresees. A Date is one, as JSON reads it. */
export function scalarBranches ({ types, nullable, format }: Shape, value: string, sink: Sink): Branch[] {
  const foresees = (type: string): boolean => types.size === 0 || types.has(type)
  const scalar = (isText: boolean, write: Write<never>, expression = value) => (block: Block) =>
    sink.scalar(block, isText, () => block.write(write, expression))
  const literal = (constant: boolean | null): Branch =>
    ({ when: `${value} === ${constant}`, then: (block) => block.text(sink.literal(constant)) })
  const isValidDate = `${value} instanceof Date && ${value}.constructor === Date && ${value}.getTime() === ${value}.getTime()`
  return [
    ...foresees('string') ? [{ when: `typeof ${value} === 'string'`, then: scalar(true, sink.writeText) }] : [],
    ...foresees('integer') || foresees('number') ? [{ when: `Number.isFinite(${value})`, then: scalar(false, sink.writeNumber) }] : [],
    ...foresees('boolean') ? [literal(true), literal(false)] : [],
    ...nullable || types.size === 0 ? [literal(null)] : [],
    ...format === 'date-time' ? [{ when: isValidDate, then: scalar(true, writeTime) }] : []
  ]
}

const writeTime: Write<Date> = (output, position, date) => output.write(position, isoTime(date) ?? date.toISOString())

/** Whether generated code can read an object's members by name. It would find `constructor` on any. */
export function hasReadableMembers ({ properties }: Shape): boolean {
  return properties.size > 0 && properties.size <= MOST_MEMBERS && ![...properties.keys()].some((key) => key in Object.prototype)
}

export function isPlainRecord (value: string): string {
  return `typeof ${value} === 'object' && ${value} !== null && ${value}.constructor === Object`
}

/** Runs `write` unless the member is left out. */
export function ifPresent (block: Block, variable: string, write: (block: Block) => void): void {
  block.choose([{ when: `${variable} !== undefined`, then: write }, { then: () => {} }])
}

/** The name of a function that tells whether an object has no keys but these, and has them in this order. */
export function orderTest (program: Program, keys: readonly string[]): string {
  return program.test(`let i = 0; const keys = ${program.list(keys)};
    for (const k in v) { do { if (i === ${keys.length}) return false } while (keys[i++] !== k) }
    return true`)
}
