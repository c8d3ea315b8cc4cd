import type { Compiled, Output } from '../output.js'
import { Block } from './block.js'

/** Past this many functions a schema is not compiled. */
const MOST_FUNCTIONS = 2000

/** Each generated function: writes a value at a position, and gives the position after it, or -1 for a misfit. */
type Encode = (output: Output, position: number, value: unknown) => number

/**
 * Builds the functions of one compiled encoder. No name or text of a schema enters their source: it holds only
 * numbers, and names that this class makes up. All else is passed in as constants.
 */
export class Program {
  readonly #constants = new Map<unknown, string>()
  readonly #functions = new Map<object, Map<unknown, string>>()
  readonly #sources: string[] = []
  readonly #unfinished = new Set<string>()
  readonly #recursive = new Set<string>()
  #names = 0

  /** Compiles what `write` puts into a block for the variable `v`. Undefined if the schema is too large. */
  static compile (write: (block: Block) => void): Compiled | undefined {
    try {
      const program = new Program()
      return program.#finish(program.define(write, undefined, write))
    } catch (error) {
      // Also where Node is told not to make code from strings.
      if (error instanceof RangeError || error instanceof EvalError) return undefined
      throw error
    }
  }

  constant (value: unknown): string {
    let name = this.#constants.get(value)
    if (name === undefined) this.#constants.set(value, name = `c${this.#constants.size}`)
    return name
  }

  variable (): string {
    return `x${this.#names++}`
  }

  /** The name of the function for a plan at one place of a document. It is written once, and may call itself. */
  define (plan: object, place: unknown, write: (block: Block) => void): string {
    const byPlace = this.#functions.get(plan) ?? new Map<unknown, string>()
    const known = byPlace.get(place)
    if (known !== undefined) {
      if (this.#unfinished.has(known)) this.#recursive.add(known)
      return known
    }
    if (this.#sources.length + this.#unfinished.size >= MOST_FUNCTIONS) throw new RangeError('Too many functions')
    const name = `f${this.#names++}`
    this.#functions.set(plan, byPlace.set(place, name))

    const block = new Block(this)
    this.#unfinished.add(name)
    write(block)
    this.#unfinished.delete(name)
    const body = this.#recursive.has(name) ? `if (!o.enter(v)) return -1; ${block.source()} o.leave();` : block.source()
    this.#sources.push(`function ${name} (o, p, v) { let d; ${body} return p }`)
    return name
  }

  #finish (main: string): Compiled {
    const names = [...this.#constants.values()].map((name, index) => `const ${name} = constants[${index}];`)
    const source = `'use strict'; ${names.join('')}\n${this.#sources.join('\n')}\nreturn ${main}`
    // eslint-disable-next-line no-new-func
    const build = new Function('constants', source)
    const encode: Encode = build([...this.#constants.keys()])
    return (output, value) => {
      try {
        return output.settle(encode(output, output.open(), value))
      } catch {
        // The general path meets the same fault, and knows how to report it.
        return output.settle(-1)
      }
    }
  }
}
