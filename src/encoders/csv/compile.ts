import { isScalar } from '../../schema/plain.js'
import type { Shape } from '../../schema/shape.js'
import { isOptional, Program, type Compiled, type Part } from '../program.js'
import { endLine, type CellEscaper } from './general.js'

/** Compiles the encoder of one row from a plain shape. Rows with nested values are left to the general encoder. */
export function compileCsv (row: Shape, columns: readonly string[], delimiter: string, escape: CellEscaper): Compiled | undefined {
  if (row.type !== 'object' || ![...row.properties.values()].every(isScalar)) return undefined
  const program = new Program()

  const cells = new Map([...row.properties].map(([name, shape], index): [string, Part] => {
    const text = { code: program.read(shape, `p${index}`, escape) }
    const empty = [isOptional(row, name) && `p${index} === undefined`, shape.nullable && `p${index} === null`].filter(Boolean)
    return [name, empty.length === 0 ? text : program.when(empty.join(' || '), [], [text])]
  }))

  // A property that is no column is still checked, so that a row fails here just when it fails as JSON.
  const checks = [...cells].filter(([name]) => !columns.includes(name)).map(([, cell]) => `${program.join([cell])};`)
  const line = columns.flatMap((name, index) => [index === 0 ? '' : delimiter, cells.get(name) ?? ''])
  return program.finish(`${program.load(row, [...cells.keys()])} ${checks.join(' ')} return ${program.constant(endLine)}(${program.join(line)})`)
}
