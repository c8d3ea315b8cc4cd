// What every back end shares: telling whether a value fits its plan, and reading it.
import type { ArrayPlan, Literal, Member, ObjectPlan, Option, OtherPlan, Plan, ScalarPlan } from '../plan/plan.js'
import { choicesOf, type Tag } from '../plan/unions.js'
import { writeDate, writeDateTime } from '../write/dates.js'
import { writeNumber } from '../write/numbers.js'
import { writeRaw, type Write } from '../write/text.js'
import type { Block, Branch } from './block.js'

/** Up to this many constants are each compared and stored as they are. */
const MOST_SPELLED_OUT = 8

/** How a format writes each kind of value at one place. The value is known to be of that kind. */
export interface Sink {
  /** The whole text of a constant. */
  literal(value: Literal): string
  /** Writes what goes around the text of a string or date, or of a number, which `content` writes. */
  scalar(block: Block, isText: boolean, content: () => void): void
  readonly writeText: Write<string>
  /** Default: as JSON does. */
  readonly writeNumber?: Write<number>
  /** Writes what has parts. */
  compound(block: Block, plan: ObjectPlan | ArrayPlan | OtherPlan, value: string): void
}

/** Writes the variable `value`, or gives up if it does not fit. */
export function writeValue (block: Block, plan: Plan, value: string, sink: Sink): void {
  const { options, tag } = choicesOf(plan)
  block.choose(options.flatMap((option) => branchesOf(option, { block, value, sink, tag })))
}

/** Checks the object `v`, and reads each member once, into a variable. */
export function readMembers (block: Block, plan: ObjectPlan, value = 'v'): Map<Member, string> {
  const { program } = block
  const read = (key: PropertyKey): string => `${value}[${program.constant(key)}]`
  // A list, a Map, a stream, a promise and a record with `toJSON` are all more than their members show.
  const marks = [Symbol.iterator, Symbol.asyncIterator, 'toJSON'].map((mark) => `${read(mark)} === undefined`)
  block.require(`${marks.join(' && ')} && typeof ${value}.pipe !== 'function' && typeof ${value}.then !== 'function'`)

  const variables = new Map(plan.members.map((member) => [member, block.let(read(member.key))]))
  if (plan.extras === 'invalid') {
    const keys = program.constant(new Set(plan.members.map(({ key }) => key)))
    block.aside(`for (const key in ${value}) if (!${keys}.has(key)) return -1`)
  } else if (plan.extras === 'visible') {
    const counts = [...variables.values()].map((variable) => `(${variable} === undefined ? 0 : 1)`)
    const unseen = block.let(counts.join(' + ') || '0')
    block.aside(`for (const key in ${value}) ${unseen}--`).require(`${unseen} === 0`)
  }
  for (const [{ absent, plan }, variable] of variables) {
    const isLeftToFastify = choicesOf(plan).options.some(({ kind }) => kind === 'other')
    if (absent === 'skip') continue
    if (absent === 'misfit' || isLeftToFastify) block.require(`${variable} !== undefined`)
    else block.aside(`if (${variable} === undefined) ${variable} = ${program.constant(absent.value)}`)
  }
  return variables
}

/** Runs `write` unless the member is one that may be left out, and is. */
export function ifPresent (block: Block, { absent }: Member, variable: string, write: (block: Block) => void): void {
  if (absent !== 'skip') write(block)
  else block.choose([{ when: `${variable} !== undefined`, then: write }, { then: () => {} }])
}

interface Site {
  readonly block: Block
  readonly value: string
  readonly sink: Sink
  readonly tag: Tag | undefined
}

function branchesOf (option: Option, site: Site): Branch[] {
  const { block: { program }, value, sink, tag } = site
  switch (option.kind) {
    case 'literal':
      return literalBranches(option.values, site)
    case 'other':
      return [{ then: (block) => sink.compound(block, option, value) }]
    case 'array': {
      const { least, most } = option
      const limits = least > 0 || most < Infinity
        ? ` && ${value}.length >= ${program.constant(least)} && ${value}.length <= ${program.constant(most)}`
        : ''
      return [{ when: `Array.isArray(${value})${limits}`, then: (block) => sink.compound(block, option, value) }]
    }
    case 'object': {
      let when = `typeof ${value} === 'object' && ${value} !== null && !Array.isArray(${value})`
      if (tag) when += ` && ${isOneOf(tag.values.get(option) ?? [], `${value}[${program.constant(tag.key)}]`, site)}`
      return [{ when, then: (block) => sink.compound(block, option, value) }]
    }
    case 'boolean':
      return literalBranches([true, false], site)
    default:
      return [option.kind === 'string' ? textBranch(option, site) : numberBranch(option, site)]
  }
}

function literalBranches (values: readonly Literal[], site: Site): Branch[] {
  const { block: { program }, value, sink } = site
  if (values.length <= MOST_SPELLED_OUT) {
    return values.map((literal) => ({
      when: isOneOf([literal], value, site),
      then: (block) => block.text(sink.literal(literal))
    }))
  }
  const texts = program.constant(new Map(values.map((literal) => [literal, sink.literal(literal)])))
  return [{ when: `${texts}.has(${value})`, then: (block) => block.write(writeRaw, `${texts}.get(${value})`) }]
}

function isOneOf (values: readonly Literal[], expression: string, { block: { program } }: Site): string {
  const [only] = values
  if (values.length !== 1) return `${program.constant(new Set(values))}.has(${expression})`
  return `${expression} === ${only === null || typeof only === 'boolean' ? only : program.constant(only)}`
}

function textBranch (plan: ScalarPlan, site: Site): Branch {
  const { block: { program }, value, sink } = site
  const isText = `typeof ${value} === 'string'`
  const fits = isText + withinLimits(plan, site)
  const text = `${program.constant(sink.writeText)}(o, p, ${value})`
  if (plan.dates === undefined) {
    return { when: fits, then: (block) => sink.scalar(block, true, () => block.run(`p = ${text}`)) }
  }

  const date = `${program.constant(plan.dates === 'date' ? writeDate : writeDateTime)}(o, p, ${value})`
  return {
    // A subclass may tell its time in its own way.
    when: `(${fits}) || (${value} instanceof Date && ${value}.constructor === Date)`,
    then: (block) => sink.scalar(block, true, () => block.attempt(`${isText} ? ${text} : ${date}`))
  }
}

function numberBranch (plan: ScalarPlan, site: Site): Branch {
  const { block: { program }, value, sink } = site
  const fits = `Number.${plan.kind === 'integer' ? 'isInteger' : 'isFinite'}(${value})${withinLimits(plan, site)}`
  const number = `${program.constant(sink.writeNumber ?? writeNumber)}(o, p, ${value})`
  const written = plan.takesBigInt ? `typeof ${value} === 'number' ? ${number} : o.write(p, String(${value}))` : number
  return {
    when: plan.takesBigInt ? `${fits} || typeof ${value} === 'bigint'` : fits,
    then: (block) => sink.scalar(block, false, () => block.run(`p = ${written}`))
  }
}

function withinLimits ({ accepts }: ScalarPlan, { block, value }: Site): string {
  return accepts === undefined ? '' : ` && ${block.program.constant(accepts)}(${value})`
}
