// The compiled encoder of one row of CSV.
import { compileEncoder } from '../../encode/block.js'
import { keyLiteral } from '../../encode/program.js'
import { ifPresent, isPlainRecord, scalarBranches, type Sink } from '../../encode/sinks.js'
import { Output, type Compiled } from '../../encode/output.js'
import { writeNumber } from '../../encode/numbers.js'
import { textWriter, type Write } from '../../encode/text.js'
import type { Shape } from '../../schema/shape.js'
import { encodeCell, LINE_END, type Dialect } from './encoder.js'
import { FORMULA, SEPARATORS } from './formulas.js'

/** The keys that lead to the cell of a column. */
type Path = readonly string[]

const QUOTE = 0x22
const writeWithinQuotes = textWriter({ escape: (text) => text.replaceAll('"', '""'), isByCharacter: true })

/** For rows that have no keys but those of the columns, or whose other keys are meant to be left out. */
export function compileCsv (columns: ReadonlyArray<{ path: Path, shape: Shape, isDecimal: boolean }>, dialect: Dialect): Compiled | undefined {
  const { delimiter, decimal } = dialect
  // Only ASCII is looked at for a delimiter.
  const isReadable = columns.length > 0 && !columns.some(({ path }) => path.some((key) => key in Object.prototype))
  if (!isReadable || delimiter >= '\x80') return undefined
  const writeCell: Write<unknown> = (output, position, value) => output.write(position, encodeCell(value, dialect))
  const sink: Sink = {
    literal: (value) => encodeCell(value, dialect),
    writeText: cellWriter(dialect),
    writeNumber: decimal === '.' ? writeNumber : writeCell,
    scalar: (_block, _isText, content) => content()
  }
  const writeDecimal: Write<unknown> = (output, position, value) => output.write(position, encodeCell(value, dialect, true))

  return compileEncoder((block) => {
    block.require(isPlainRecord('v'))
    const start = block.let('p')
    columns.forEach(({ path, shape, isDecimal }, index) => {
      const cell = path.reduce((holder, key) => {
        if (holder !== 'v') block.require(`${holder} === undefined || ${holder} === null || (${isPlainRecord(holder)})`)
        return block.let(`${holder}?.[${keyLiteral(key)}]`)
      }, 'v')
      block.text(index === 0 ? '' : delimiter)
      if (isDecimal) return block.write(writeDecimal, cell)
      const branches = scalarBranches({ ...shape, format: undefined }, cell, sink)
      ifPresent(block, cell, (present) => present.choose([...branches, { then: (other) => other.write(writeCell, cell) }]))
    })
    // Readers skip a blank line.
    if (columns.length === 1) {
      block.run('').choose([{ when: `p === ${start}`, then: (blank) => blank.text('""') }, { then: () => {} }])
    }
    block.text(LINE_END)
  })
}

function cellWriter ({ escape, delimiter, isJustQuoted }: Dialect): Write<string> {
  const special = `"${SEPARATORS}${delimiter}`
  const mayBeFormula = Uint8Array.from({ length: 128 }, (_, unit) => Number(FORMULA.test(String.fromCharCode(unit))))
  const isPlain = (character: string): boolean => !special.includes(character)
  const otherwise: Write<string> = (output, position, text) =>
    isJustQuoted(text) ? writeQuoted(output, position, text) : output.write(position, escape(text))
  const writePlain = textWriter({ escape, isByCharacter: false, isPlain, otherwise })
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
