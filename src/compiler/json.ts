// The compiler's back end for JSON.
import type { Compiled } from './output.js'
import type { Block } from './generate/block.js'
import { Program } from './generate/program.js'
import { ifPresent, readMembers, writeValue, type Sink } from './generate/values.js'
import type { ArrayPlan, ObjectPlan, Plan } from './plan/plan.js'
import { textWriter, writeRaw } from './write/text.js'

const OPEN_BRACE = 0x7B
const OPEN_BRACKET = 0x5B

/** Built anew for a long text only if it holds one of these. */
// eslint-disable-next-line no-control-regex
const NEEDS_ESCAPE = /[\0-\x1F"\\\uD800-\uDFFF]/
const escape = (text: string): string => NEEDS_ESCAPE.test(text) ? JSON.stringify(text).slice(1, -1) : text

const SINK: Sink = {
  literal: (value) => JSON.stringify(value),
  writeText: textWriter({ escape, isByCharacter: true }),
  scalar (block, isText, content) {
    const quote = isText ? '"' : ''
    block.text(quote)
    content()
    block.text(quote)
  },
  compound (block, plan, value) {
    const { program } = block
    if (plan.kind === 'other') {
      const json = block.let(`${program.constant(plan.json)}(${value})`)
      block.require(`${json} !== undefined`).write(writeRaw, json)
      return
    }
    const name = program.define(plan, SINK, (body) =>
      plan.kind === 'object' ? writeObject(body, plan) : writeArray(body, plan))
    block.attempt(`${name}(o, p, ${value})`)
  }
}

const compiled = new WeakMap<Plan, Map<string, Compiled | undefined>>()

/** Writes what Fastify's serializer would, and then `after`. */
export function compileJson (plan: Plan | undefined, after = ''): Compiled | undefined {
  if (plan === undefined) return undefined
  const known = compiled.get(plan) ?? new Map<string, Compiled | undefined>()
  if (!known.has(after)) {
    compiled.set(plan, known.set(after, Program.compile((block) => {
      writeJson(block, plan, 'v')
      block.text(after)
    })))
  }
  return known.get(after)
}

function writeJson (block: Block, plan: Plan, value: string): void {
  writeValue(block, plan, value, SINK)
}

/** For the back ends that need a part as JSON: a new variable that holds its text. */
export function jsonTextOf (block: Block, plan: Plan, value: string): string {
  const name = block.program.define(plan, jsonTextOf, (body) => writeJson(body, plan, 'v'))
  const start = block.run('').let('p')
  block.attempt(`${name}(o, p, ${value})`)
  const text = block.let(`o.read(${start}, p)`)
  block.aside(`p = ${start}`)
  return text
}

function writeObject (block: Block, plan: ObjectPlan): void {
  const members = [...readMembers(block, plan)]
  const hasCertainFirst = members[0] !== undefined && members[0][0].absent !== 'skip'
  const start = block.let('p')
  members.forEach(([member, variable], index) => ifPresent(block, member, variable, (present) => {
    present.text(`${hasCertainFirst && index === 0 ? '{' : ','}${JSON.stringify(member.key)}:`)
    writeJson(present, member.plan, variable)
  }))
  if (!hasCertainFirst) openAt(block, start, OPEN_BRACE)
  block.text('}')
}

function writeArray (block: Block, plan: ArrayPlan): void {
  const start = block.let('p')
  block.each((body, item) => writeJson(body.text(','), plan.items, item))
  openAt(block, start, OPEN_BRACKET)
  block.text(']')
}

/** Each member was written after a comma, so that none had to ask if it is first. The first becomes the bracket. */
function openAt (block: Block, start: string, bracket: number): void {
  block.run(`o.reserve(p, 1).setUint8(${start}, ${bracket}); if (p === ${start}) p++`)
}
