/** Past this many functions a schema is not compiled. */
const MOST_FUNCTIONS = 4000
/** Past this, V8 would not optimize an object's function. */
export const MOST_MEMBERS = 200
/** A tree that is deeper goes the general way. */
const DEEPEST_RECURSION = 64

/** What every function of one program takes, ending in the value `v`, and what it gives for a misfit. */
export interface Signature {
  readonly parameters: string
  readonly misfit: string
}

/**
 * Builds generated functions that call each other. Of a schema's text only keys enter their source, through
 * `keyLiteral`. All else is passed in as constants.
 */
export class Program {
  readonly #signature: Signature
  readonly #constants = new Map<unknown, string>()
  readonly #functions = new Map<object, Map<unknown, string>>()
  readonly #lists = new Map<string, string>()
  readonly #namesByBody = new Map<string, string>()
  readonly #sources: string[] = []
  readonly #unfinished = new Set<string>()
  readonly #recursive = new Set<string>()
  #count = 0

  /** The function whose body `write` gives. Undefined if the schema is too large. */
  static build<Main> (signature: Signature, write: (program: Program) => string): Main | undefined {
    try {
      const program = new Program(signature)
      return program.#finish(write(program))
    } catch (error) {
      // Also where Node is told not to make code from strings.
      if (error instanceof RangeError || error instanceof EvalError) return undefined
      throw error
    }
  }

  private constructor (signature: Signature) {
    this.#signature = signature
  }

  constant (value: unknown): string {
    let name = this.#constants.get(value)
    if (name === undefined) this.#constants.set(value, name = `c${this.#constants.size}`)
    return name
  }

  /** A constant that equal lists share. */
  list (keys: readonly string[]): string {
    const spelling = JSON.stringify(keys)
    // Only the keys of an object are interned, and so compare as quickly as pointers.
    if (!this.#lists.has(spelling)) this.#lists.set(spelling, this.constant(keys.map((key) => Object.keys({ [key]: 0 })[0])))
    return this.#lists.get(spelling) as string
  }

  /** The name of a function that takes `v` alone, and calls no other. */
  test (body: string): string {
    let name = this.#namesByBody.get(body)
    if (name === undefined) {
      this.#namesByBody.set(body, name = `t${this.#sources.length}`)
      this.#sources.push(`function ${name} (v) { ${body} }`)
    }
    return name
  }

  /**
   * The name of the function for a part of a schema at one place. It is written once, and may call itself. Its last
   * argument is `a`, which holds the values above it under a recursive schema.
   */
  define (part: object, place: unknown, write: () => string): string {
    const byPlace = this.#functions.get(part) ?? new Map<unknown, string>()
    const known = byPlace.get(place)
    if (known !== undefined) {
      if (this.#unfinished.has(known)) this.#recursive.add(known)
      return known
    }
    if (this.#count >= MOST_FUNCTIONS) throw new RangeError('Too many functions')
    const name = `f${this.#count++}`
    this.#functions.set(part, byPlace.set(place, name))

    this.#unfinished.add(name)
    const body = write()
    this.#unfinished.delete(name)
    // A model that stands in several places gets one function, which V8 optimizes sooner.
    const twin = this.#recursive.has(name) ? undefined : this.#namesByBody.get(body)
    if (twin === undefined) this.#add(name, body)
    else byPlace.set(place, twin)
    return twin ?? name
  }

  #add (name: string, body: string): void {
    const { parameters, misfit } = this.#signature
    const guarded = `if (a.includes(v) || a.push(v) > ${DEEPEST_RECURSION}) return ${misfit};
      const result = ${name}_(${parameters}, a); a.pop(); return result }\nfunction ${name}_ (${parameters}, a) {`
    this.#sources.push(`function ${name} (${parameters}, a) { ${this.#recursive.has(name) ? guarded : ''} ${body} }`)
    this.#namesByBody.set(body, name)
  }

  #finish<Main> (main: string): Main {
    const names = [...this.#constants.values()].map((name, index) => `const ${name} = constants[${index}];`)
    const ancestors = this.#recursive.size > 0 ? '[]' : 'null'
    const source = `'use strict'; ${names.join('')}\n${this.#sources.join('\n')}
      return function (${this.#signature.parameters}) { const a = ${ancestors}; ${main} }`
    // eslint-disable-next-line no-new-func
    return new Function('constants', source)([...this.#constants.keys()])
  }
}

/** A key as source. JSON's strings are JavaScript's, so no key can end its literal. */
export function keyLiteral (key: string): string {
  return JSON.stringify(key)
}
