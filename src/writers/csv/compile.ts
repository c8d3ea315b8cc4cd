// The compiler's back end for one row of CSV.
import { encodeCell, FORMULA, LINE_END, type Dialect } from './encoder.js'
import { parse, stringify } from '../../values/json.js'
import type { Compiled, Output } from '../../compiler/output.js'
import type { Block } from '../../compiler/generate/block.js'
import { Program } from '../../compiler/generate/program.js'
import { ifPresent, readMembers, writeValue, type Sink } from '../../compiler/generate/values.js'
import { jsonTextOf } from '../../compiler/json.js'
import { memberPlan, withoutNull, type Member, type ObjectPlan, type Plan } from '../../compiler/plan/plan.js'
import { textWriter, writeRaw, type Write } from '../../compiler/write/text.js'

/** The keys that lead to the cell of a column. */
type Path = readonly string[]

/** A member as it was read, and the members that columns take from within it. */
interface Read {
  readonly member: Member
  readonly variable: string
  readonly inner?: ReadonlyMap<string, Read>
}

/** Parsing puts keys that are numbers first, and rewrites the escapes and digits of a part that Fastify wrote. */
const CHANGES_WHEN_PARSED = /"\d+":|\\/

const QUOTE = 0x22
const writeWithinQuotes = textWriter({ escape: (text) => text.replaceAll('"', '""'), isByCharacter: true })

export function compileCsv (row: Plan, paths: readonly Path[], dialect: Dialect): Compiled | undefined {
  const { delimiter, decimal } = dialect
  // Dates are written unquoted, and only ASCII is looked at for a delimiter.
  const isPlainDelimiter = delimiter !== ':' && delimiter < '\x80'
  const hasEveryColumn = paths.length > 0 && paths.every((path) => leadsThroughObjects(row, path))
  if (row.kind !== 'object' || !hasEveryColumn || !isPlainDelimiter) return undefined
  const writeCell: Write<unknown> = (output, position, value) => output.write(position, encodeCell(value, dialect))
  function cellOfJson (json: string): string {
    if (!json.startsWith('[') && !json.startsWith('{')) return encodeCell(parse(json), dialect)
    return dialect.escape(CHANGES_WHEN_PARSED.test(json) ? stringify(parse(json)) : json)
  }

  const sink: Sink = {
    literal: (value) => encodeCell(value, dialect),
    writeText: cellWriter(dialect),
    writeNumber: decimal === '.' ? undefined : writeCell,
    scalar: (_block, _isText, content) => content(),
    compound (block, plan, value) {
      block.write(writeRaw, `${block.program.constant(cellOfJson)}(${jsonTextOf(block, plan, value)})`)
    }
  }

  return Program.compile((block) => {
    block.require("typeof v === 'object' && v !== null")
    const members = readRow(block, row, 'v', paths)
    const start = block.let('p')
    paths.forEach((path, index) => {
      const { member, variable } = cellAt(members, path)
      block.text(index === 0 ? '' : delimiter)
      // A member of an object that is absent or null is undefined too.
      const own = path.length > 1 ? { ...member, absent: 'skip' as const } : member
      ifPresent(block, own, variable, (present) => writeValue(present, member.plan, variable, sink))
    })
    // Readers skip a blank line.
    if (paths.length === 1) {
      block.run('').choose([{ when: `p === ${start}`, then: (blank) => blank.text('""') }, { then: () => {} }])
    }
    block.text(LINE_END)
  })
}

function cellWriter ({ escape, delimiter }: Dialect): Write<string> {
  const needsQuotes = `"\r\n${delimiter}`
  const mayBeFormula = Uint8Array.from({ length: 128 }, (_, unit) => Number(FORMULA.test(String.fromCharCode(unit))))
  const isPlain = (character: string): boolean => !needsQuotes.includes(character)
  const writePlain = textWriter({ escape, isByCharacter: false, isPlain, otherwise: writeQuoted })
  return (output, position, text) => text !== '' && mayBeFormula[text.charCodeAt(0) & 0x7F] === 1
    ? output.write(position, escape(text))
    : writePlain(output, position, text)
}

function writeQuoted (output: Output, start: number, text: string): number {
  output.reserve(start, 1).setUint8(start, QUOTE)
  const end = writeWithinQuotes(output, start + 1, text)
  output.reserve(end, 1).setUint8(end, QUOTE)
  return end + 1
}

/** Reads an object and those that columns lead into. The rest is checked, so that a row fails when its JSON does. */
function readRow (block: Block, plan: ObjectPlan, value: string, paths: readonly Path[]): Map<string, Read> {
  return new Map([...readMembers(block, plan, value)].map(([member, variable]): [string, Read] => {
    const own = paths.filter(([key]) => key === member.key)
    const deeper = own.filter(({ length }) => length > 1).map((path) => path.slice(1))
    const object = withoutNull(member.plan)
    if (deeper.length > 0 && object.kind === 'object') {
      return [member.key, { member, variable, inner: readInner(block, { member, variable }, object, deeper) }]
    }
    if (own.length === 0) ifPresent(block, member, variable, (present) => jsonTextOf(present, member.plan, variable))
    return [member.key, { member, variable }]
  }))
}

/** The variables stay undefined where there is no object. */
function readInner (block: Block, read: Read, object: ObjectPlan, paths: readonly Path[]): Map<string, Read> {
  const { member, variable } = read
  let inner = new Map<string, Read>()
  const blank = [
    member.absent === 'skip' && `${variable} === undefined`,
    object !== member.plan && `${variable} === null`
  ]
  block.choose([
    { when: blank.filter(Boolean).join(' || ') || 'false', then: () => {} },
    {
      when: `typeof ${variable} === 'object' && ${variable} !== null`,
      then: (present) => { inner = readRow(present, object, variable, paths) }
    }
  ])
  return inner
}

function cellAt (members: ReadonlyMap<string, Read>, [key, ...rest]: Path): Read {
  const read = members.get(key as string) as Read
  return rest.length === 0 ? read : cellAt(read.inner as Map<string, Read>, rest)
}

function leadsThroughObjects (plan: Plan, [key, ...rest]: Path): boolean {
  const member = memberPlan(plan, key as string)
  return member !== undefined && (rest.length === 0 || leadsThroughObjects(member, rest))
}
