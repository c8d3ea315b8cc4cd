import { Output, type Compiled } from './output.js'
import type { Write } from './text.js'
import { Program } from './program.js'

/** Longer constant text is copied by Node. */
const LONGEST_STORED = 256

/** Each function of an encoder: writes a value at a position, and gives the position after it, or -1 to give up. */
type Encode = (output: Output, position: number, value: unknown) => number

/** Compiles what `write` puts into a block for the variable `v`. Undefined if the schema is too large. */
export function compileEncoder (write: (block: Block) => void): Compiled | undefined {
  const encode = Program.build<Encode>({ parameters: 'o, p, v', misfit: '-1' }, (program) => bodyOf(program, write))
  return encode && ((output, value) => output.settle(encode(output, output.open(), value)))
}

function bodyOf (program: Program, write: (block: Block) => void): string {
  const block = new Block(program, { count: 0 })
  write(block)
  return `let d; ${block.source()} return p`
}

export interface Branch {
  /** Without one, the branch takes every value that is left. */
  readonly when?: string
  readonly then: (block: Block) => void
}

/**
 * The statements of a generated function, in which `o` is the output and `p` the position in it. Constant text
 * is held back until something else must be written, so that neighbouring pieces become the same stores.
 */
export class Block {
  readonly program: Program
  readonly #variables: { count: number }
  #source = ''
  #text: string

  constructor (program: Program, variables: { count: number }, text = '') {
    this.program = program
    this.#variables = variables
    this.#text = text
  }

  text (text: string): this {
    this.#text += text
    return this
  }

  /** Gives up unless the condition holds. */
  require (condition: string): this {
    this.#source += `if (!(${condition})) return -1;\n`
    return this
  }

  /** A new variable, for an expression that writes nothing. It is undefined outside a branch that was not taken. */
  let (expression: string): string {
    const name = `x${this.#variables.count++}`
    this.#source += `var ${name} = ${expression};\n`
    return name
  }

  /** A statement that does not touch the output. */
  aside (statement: string): this {
    this.#source += `${statement};\n`
    return this
  }

  /** A statement that needs all text so far to be written. */
  run (statement: string): this {
    this.#flush()
    return this.aside(statement)
  }

  write (writer: Write<never>, expression: string): this {
    return this.run(`p = ${this.program.constant(writer)}(o, p, ${expression})`)
  }

  /** Writes a value by a function of its own, whose body `write` makes once for each part and place. */
  call (part: object, place: unknown, value: string, write: (block: Block) => void): this {
    const name = this.program.define(part, place, () => bodyOf(this.program, write))
    return this.run(`if ((p = ${name}(o, p, ${value}, a)) < 0) return -1`)
  }

  /** Takes the first branch whose condition holds, and gives up if none does. */
  choose (branches: readonly Branch[]): this {
    const [only, second] = branches
    if (only !== undefined && second === undefined) {
      if (only.when !== undefined) this.require(only.when)
      only.then(this)
      return this
    }
    const text = this.#text
    this.#text = ''
    for (const { when, then } of branches) {
      const block = new Block(this.program, this.#variables, text)
      then(block)
      this.#source += `if (${when ?? 'true'}) {\n${block.source()}} else `
    }
    this.#source += 'return -1;\n'
    return this
  }

  /** Runs `write` for each item of the list `v`. */
  each (write: (block: Block, item: string) => void): this {
    const block = new Block(this.program, this.#variables)
    write(block, block.let('v[i]'))
    return this.run(`for (let i = 0, n = v.length; i < n; i++) {\n${block.source()}}`)
  }

  source (): string {
    this.#flush()
    return this.#source
  }

  /** Stores the text as numbers, eight or four bytes at a time. What follows covers the last store's excess. */
  #flush (): void {
    const text = this.#text
    this.#text = ''
    const length = Buffer.byteLength(text)
    if (length === 0) return
    if (length > LONGEST_STORED) {
      this.aside(`p = o.write(p, ${this.program.constant(text)})`)
      return
    }
    const bytes = Buffer.alloc(length + 8)
    bytes.write(text)
    this.aside(`d = o.reserve(p, ${bytes.length})`)
    for (let at = 0; at < length;) {
      const eight = bytes.readDoubleLE(at)
      // The bits of a NaN or a zero would not survive as a literal.
      const isWide = length - at > 4 && Number.isFinite(eight) && eight !== 0
      if (isWide) this.aside(`d.setFloat64(p + ${at}, ${eight}, true)`)
      else this.aside(`d.setInt32(p + ${at}, ${bytes.readInt32LE(at)}, true)`)
      at += isWide ? 8 : 4
    }
    this.aside(`p += ${length}${length === text.length ? '' : '; o.isAscii = false'}`)
  }
}
