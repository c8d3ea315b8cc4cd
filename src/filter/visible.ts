import { errors } from '../errors.js'
import { parse, stringify, withBigInts } from '../values/json.js'
import { isJsonArray, itemsOf, spansOf } from './json-parts.js'
import { jsonValue } from '../values/json-value.js'
import { isBytes, isObject, toBuffer } from '../values/kinds.js'
import { asInJson, toData } from './values.js'

/** For messages. Visible data has passed every check already, apart from that of its depth. */
const PLACE = 'The response'

/** The form in which a format takes what is visible. */
export type Reading = 'json' | 'data'

/** What a compiled filter's copy may hold beside JSON's own values. */
export interface CopyContents {
  readonly hasBigInts: boolean
  readonly hasDates: boolean
}

/** Where the data came from: a serializer's JSON text, a compiled filter's copy, or a handler without a schema. */
type Source = 'text' | CopyContents | 'handler'

/** What the filter let through of a value or a row, as JSON text or as data. It is all that a format gets. */
export class Visible {
  #json: string | undefined
  #data: unknown
  readonly #source: Source

  /** The output of a custom serializer may turn out not to be JSON. */
  static ofJson (json: string): Visible {
    return new Visible('text', json, undefined)
  }

  static ofCopy (copy: unknown, contents: CopyContents): Visible {
    return new Visible(contents, undefined, copy)
  }

  /** For a value that no schema filters. */
  static ofData (data: unknown): Visible {
    return new Visible('handler', undefined, data ?? null)
  }

  private constructor (source: Source, json: string | undefined, data: unknown) {
    this.#source = source
    this.#json = json
    this.#data = data
  }

  /** Whether it is a compiled filter's copy, which has no JSON yet. */
  get isCopy (): boolean {
    return typeof this.#source === 'object'
  }

  get hasBigInts (): boolean {
    return typeof this.#source === 'object' && this.#source.hasBigInts
  }

  get hasDates (): boolean {
    return typeof this.#source === 'object' && this.#source.hasDates
  }

  get json (): string {
    return (this.#json ??= this.hasBigInts ? withBigInts(this.#data) : stringify(this.#data))
  }

  /** The JSON on one line. A custom serializer may have indented it. */
  get line (): string {
    return this.#source === 'text' ? jsonLineOf(this.json) : this.json
  }

  /** For an encoder, which must read it as JSON would. It may hold undefined members, Dates and instances. */
  get data (): unknown {
    if (this.#data === undefined) this.#data = parseOutput(this.#json)
    return this.#data
  }

  /** For a callback of the app. Under a schema, it is what parsing the JSON would give. */
  get parsed (): unknown {
    return this.isCopy ? toData(this.#data, PLACE, asInJson) : this.data
  }

  /** As `parsed`, but later changes to the handler's objects do not affect it. */
  get snapshot (): unknown {
    if (this.#source !== 'handler') return this.parsed
    return toData(this.#data, PLACE, (leaf) => leaf instanceof Date ? new Date(leaf) : leaf)
  }

  /** A copy that holds only plain objects, arrays and primitives. */
  get plain (): unknown {
    return toData(this.data, PLACE, asInJson) ?? null
  }

  /** Undefined for anything but a list. */
  items (reading: Reading): Visible[] | undefined {
    if (this.#isCutAsText(reading)) {
      const json = jsonTextOf(this.json)
      return isJsonArray(json) ? itemsOf(json).map(Visible.ofJson) : undefined
    }
    const { data } = this
    return Array.isArray(data) ? Array.from(data, (item) => this.part(item)) : undefined
  }

  member (key: string, reading: Reading): Visible | undefined {
    if (this.#isCutAsText(reading)) {
      const json = jsonTextOf(this.json)
      const span = spansOf(json).get(key)
      return span && Visible.ofJson(json.slice(span.start, span.end))
    }
    const { data } = this
    const isThere = isObject(data) && Object.prototype.propertyIsEnumerable.call(data, key) &&
      jsonValue(data[key], key) !== undefined
    return isThere ? this.part(data[key]) : undefined
  }

  /** Wraps a part of this same data. */
  part (data: unknown): Visible {
    return new Visible(this.#source, undefined, data ?? null)
  }

  #isCutAsText (reading: Reading): boolean {
    return reading === 'json' && this.#source === 'text'
  }
}

/** A serializer's output as a string. Throws if it is not JSON. */
export function jsonTextOf (output: unknown): string {
  const text = isBytes(output) ? toBuffer(output).toString() : output
  if (typeof text !== 'string' || !/^\s*(?:["[{\d-]|true|false|null)/.test(text)) throw notJson()
  return text
}

export function jsonLineOf (output: unknown): string {
  const text = jsonTextOf(output)
  return text.includes('\n') || text.includes('\r') ? text.replace(/[\r\n]\s*/g, '') : text
}

function parseOutput (output: unknown): unknown {
  try {
    return parse(typeof output === 'string' ? output : jsonTextOf(output))
  } catch (cause) {
    throw notJson(cause)
  }
}

/** The parser's message quotes the text, so it goes to the log alone. */
function notJson (cause?: unknown): Error {
  const problem = 'it returned something other than JSON, which cannot be converted to another format. ' +
    'Use the json() writer with this serializer.'
  return new errors.FST_RESPOND_INVALID_OPTION("The reply's serializer", problem, { cause })
}
