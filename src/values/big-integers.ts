/** A piece of a string, or a number. Strings are not matched whole, as a long one would overflow the stack. */
const TOKEN = /\\.|"|-?\d[\d.eE+-]*/g

/** A number where one spells these digits, and else a BigInt. */
export function exactInteger (digits: string): number | bigint {
  const number = Number(digits) + 0
  return Number.isSafeInteger(number) || String(number) === digits ? number : BigInt(digits)
}

/**
 * Gets BigInts through code that takes only numbers, as `JSON.stringify` and `JSON.parse` do. Each integer past 2^53
 * gets a number of its own, as near to it as can be, which is exchanged again afterwards.
 */
export class StandIns {
  readonly #byDigits = new Map<string, number>()
  readonly #bySpelling = new Map<string, string>()
  #spare = 2 ** 53

  /** Every number of the value must pass through here too, so that none is taken for a stand-in. */
  of (value: number | bigint): number {
    let standIn = Number(value)
    if (Math.abs(standIn) <= Number.MAX_SAFE_INTEGER || (typeof value === 'number' && !Number.isFinite(value))) return standIn
    const digits = String(value)
    const known = this.#byDigits.get(digits)
    if (known !== undefined) return known
    while (!Number.isFinite(standIn) || this.#bySpelling.has(String(standIn))) standIn = Math.sign(standIn) * (this.#spare += 2)
    this.#byDigits.set(digits, standIn)
    this.#bySpelling.set(String(standIn), digits)
    return standIn
  }

  /** Puts the exact digits into JSON that was made from stand-ins. */
  restore (json: string): string {
    return this.#bySpelling.size === 0 ? json : replaceNumbers(json, (found) => this.#bySpelling.get(found) ?? found)
  }

  /** The integer that a parsed number stands for. */
  valueFor (standIn: number): number | bigint {
    const digits = Number.isSafeInteger(standIn) ? undefined : this.#bySpelling.get(String(standIn))
    return digits === undefined ? standIn : digits.includes('e') ? Number(digits) : exactInteger(digits)
  }
}

export function replaceNumbers (json: string, replace: (digits: string) => string): string {
  let inString = false
  return json.replace(TOKEN, (token) => {
    if (token === '"') inString = !inString
    return inString || token === '"' ? token : replace(token)
  })
}

/** Some apps give BigInt a `toJSON`, which `JSON.stringify` obeys and an `integer` schema does not. */
export function bigIntHasToJson (): boolean {
  return 'toJSON' in BigInt.prototype
}
