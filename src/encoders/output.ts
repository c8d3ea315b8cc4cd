/** Appends a value to the output and gives true, or appends nothing and gives false: the value does not fit exactly. */
export type Compiled = (output: Output, value: unknown) => boolean

/** The text of a response, or of one chunk of it, as it grows. */
export class Output {
  #text = ''

  get length (): number {
    return this.#text.length
  }

  append (text: string): void {
    this.#text += text
  }

  /** Forgets what came after the output had this length. */
  truncate (length: number): void {
    this.#text = this.#text.slice(0, length)
  }

  take (): string {
    const text = this.#text
    this.#text = ''
    return text
  }
}

export function fromText (encode: ((value: unknown) => string | undefined) | undefined): Compiled | undefined {
  return encode && ((output, value) => {
    const text = encode(value)
    if (text !== undefined) output.append(text)
    return text !== undefined
  })
}
