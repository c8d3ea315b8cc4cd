import type { Shape } from '../schema/shape.js'

/** A compiled encoder. It gives `undefined` for a value that does not fit its schema exactly. */
export type Compiled = (value: unknown) => string | undefined

/** A piece of a concatenation: text to be output, or an expression that gives some. */
export type Part = string | { code: string }

// Coercing, filling in defaults and complaining are the serializer's job. A compiled encoder
// takes values of exactly the declared type, and gives up on any other.
const MISFIT = Symbol('misfit')

function misfit (): never {
  throw MISFIT
}

const readers = {
  string: (value: unknown) => typeof value === 'string' ? value : value instanceof Date && !Number.isNaN(value.getTime()) ? value.toISOString() : misfit(),
  localTime: (value: unknown) => typeof value === 'string' ? value : misfit(),
  integer: (value: unknown) => Number.isInteger(value) || typeof value === 'bigint' ? '' + value : misfit(),
  number: (value: unknown) => Number.isFinite(value) ? '' + value : misfit(),
  boolean: (value: unknown) => value === true ? 'true' : value === false ? 'false' : misfit(),
  array: (value: unknown) => Array.isArray(value) ? value : misfit(),
  object (value: { toJSON?: unknown } | null | undefined) {
    const data: unknown = typeof value?.toJSON === 'function' ? value.toJSON() : value
    return typeof data === 'object' && data !== null ? data : misfit()
  }
}

/**
 * Builds a function from source code. Names and text from a schema never enter that source:
 * they are passed in as constants, and the source holds only the names that this class makes up.
 */
export class Program {
  readonly #constants = new Map<unknown, string>()
  readonly #functions: string[] = []

  constant (value: unknown): string {
    let name = this.#constants.get(value)
    if (name === undefined) this.#constants.set(value, name = `c${this.#constants.size}`)
    return name
  }

  /** Adds a function of `value`, and gives its name. */
  define (body: string): string {
    const name = `f${this.#functions.length}`
    this.#functions.push(`function ${name} (value) { ${body} }`)
    return name
  }

  /** An expression for `variable` as the type of its shape: for a scalar, as text, with strings passed through `escape`. */
  read (shape: Shape, variable: string, escape?: (text: string) => string): string {
    const isLocalTime = shape.type === 'string' && (shape.format === 'date' || shape.format === 'time')
    const code = `${this.constant(readers[isLocalTime ? 'localTime' : shape.type as keyof typeof readers])}(${variable})`
    return shape.type === 'string' && escape !== undefined ? `${this.constant(escape)}(${code})` : code
  }

  /** Statements that check `value` as an object and load its properties into `p0`, `p1` and so on. */
  load (shape: Shape, names: readonly string[]): string {
    const loads = names.map((name, index) => `const p${index} = value[${this.constant(name)}];`)
    return `value = ${this.read(shape, 'value')}; ${loads.join(' ')}`
  }

  /** An expression that joins parts, with neighbouring texts joined already. */
  join (parts: readonly Part[]): string {
    const merged: Part[] = []
    for (const part of parts) {
      const last = merged.at(-1)
      if (typeof part === 'string' && typeof last === 'string') merged[merged.length - 1] = last + part
      else merged.push(part)
    }
    return merged.filter((part) => part !== '').map((part) => typeof part === 'string' ? this.constant(part) : part.code).join(' + ') || "''"
  }

  /** A part that is `then` when the condition holds, else `otherwise`. */
  when (condition: string, then: readonly Part[], otherwise: readonly Part[]): Part {
    return { code: `(${condition} ? ${this.join(then)} : ${this.join(otherwise)})` }
  }

  finish (body: string): Compiled {
    const main = this.define(body)
    const constants = [...this.#constants.values()].join(', ')
    // eslint-disable-next-line no-new-func
    const build = new Function('constants', `'use strict'; const [${constants}] = constants; ${this.#functions.join('\n')}; return ${main}`)
    const encode: (value: unknown) => string = build([...this.#constants.keys()])
    return (value) => {
      try {
        return encode(value)
      } catch (error) {
        if (error === MISFIT) return undefined
        throw error
      }
    }
  }
}

/** Whether a compiled encoder may leave a property out when it is undefined. */
export function isOptional (parent: Shape, name: string): boolean {
  return !parent.required.has(name) && parent.properties.get(name)?.hasDefault === false
}
