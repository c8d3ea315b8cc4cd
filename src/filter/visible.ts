import { errors } from '../errors.js'
import { parse, stringify, withBigInts } from '../values/json.js'
import { isJsonArray, isJsonObject, itemsOf, membersOf } from './json-parts.js'
import { jsonValue } from '../values/json-value.js'
import { isBytes, isObject, toBuffer } from '../values/kinds.js'
import { asInJson, toData } from './values.js'

/** For messages. Visible data has passed every check already, apart from that of its depth. */
const PLACE = 'The response'

/** The form in which a format takes what is visible. */
export type Reading = 'json' | 'data'

/** Where what is visible came from: a serializer's text, a compiled filter's copy, or the handler with no schema between. */
type Origin = 'text' | 'copy' | 'copy with BigInts' | 'handler'

/** What the filter let through of a value or a row, as JSON text or as data. It is all that a format gets. */
export class Visible {
  #json: string | undefined
  #data: unknown
  readonly #origin: Origin

  /** Of a serializer's output, which is whatever the app's own function chose to give. */
  static ofJson (json: string): Visible {
    return new Visible('text', json, undefined)
  }

  static ofCopy (copy: unknown, hasBigInts = false): Visible {
    return new Visible(hasBigInts ? 'copy with BigInts' : 'copy', undefined, copy)
  }

  /** Of a value that nothing filters. */
  static ofData (data: unknown): Visible {
    return new Visible('handler', undefined, data ?? null)
  }

  private constructor (origin: Origin, json: string | undefined, data: unknown) {
    this.#origin = origin
    this.#json = json
    this.#data = data
  }

  /** Whether it is a compiled filter's copy, which has no JSON yet. */
  get isCopy (): boolean {
    return this.#origin === 'copy' || this.hasBigInts
  }

  /** Whether that copy may hold a BigInt. */
  get hasBigInts (): boolean {
    return this.#origin === 'copy with BigInts'
  }

  get json (): string {
    return (this.#json ??= this.hasBigInts ? withBigInts(this.#data) : stringify(this.#data))
  }

  /** The JSON on one line. Only a serializer's can be otherwise. */
  get line (): string {
    return this.#origin === 'text' ? lineOf(this.json) : this.json
  }

  /** For an encoder, which reads it as JSON would: it may hold undefined members, Dates, and without a schema instances. */
  get data (): unknown {
    if (this.#data === undefined) this.#data = parseOutput(this.#json)
    return this.#data
  }

  /** For a callback of the app's. Under a schema it is what parsing the JSON would give. */
  get parsed (): unknown {
    return this.isCopy ? toData(this.#data, PLACE, asInJson) : this.data
  }

  /** The same, safe from later changes to the handler's own objects. */
  get snapshot (): unknown {
    return this.#origin === 'handler' ? toData(this.#data, PLACE, (leaf) => leaf instanceof Date ? new Date(leaf) : leaf) : this.parsed
  }

  /** Nothing but plain objects, arrays and primitives, none of them the handler's. */
  get plain (): unknown {
    return toData(this.data, PLACE, asInJson) ?? null
  }

  /** Undefined for anything but a list. */
  items (reading: Reading): Visible[] | undefined {
    if (this.#isCutAsText(reading)) {
      const json = textOf(this.json)
      return isJsonArray(json) ? itemsOf(json).map(Visible.ofJson) : undefined
    }
    const { data } = this
    return Array.isArray(data) ? Array.from(data, (item) => this.#part(item)) : undefined
  }

  member (key: string, reading: Reading): Visible | undefined {
    if (this.#isCutAsText(reading)) {
      const json = textOf(this.json)
      const span = isJsonObject(json) ? membersOf(json).get(key) : undefined
      return span && Visible.ofJson(json.slice(span.start, span.end))
    }
    const { data } = this
    const isThere = isObject(data) && Object.prototype.propertyIsEnumerable.call(data, key) &&
      jsonValue(data[key], key) !== undefined
    return isThere ? this.#part(data[key]) : undefined
  }

  #part (data: unknown): Visible {
    return new Visible(this.#origin, undefined, data ?? null)
  }

  #isCutAsText (reading: Reading): boolean {
    return reading === 'json' && this.#origin === 'text'
  }
}

/** A serializer's output as text. */
export function textOf (output: unknown): string {
  const text = isBytes(output) ? toBuffer(output).toString() : output
  if (typeof text !== 'string' || !/^\s*(?:["[{\d-]|true|false|null)/.test(text)) throw notJson()
  return text
}

/** The same, on one line. */
export function lineOf (output: unknown): string {
  const text = textOf(output)
  return text.includes('\n') || text.includes('\r') ? text.replace(/[\r\n]\s*/g, '') : text
}

function parseOutput (output: unknown): unknown {
  try {
    return parse(typeof output === 'string' ? output : textOf(output))
  } catch (cause) {
    throw notJson(cause)
  }
}

/** The parser's message quotes the text, so it goes to the log alone. */
function notJson (cause?: unknown): Error {
  const problem = 'it gave something other than JSON, from which no other format can be made. Use json() with it.'
  return new errors.FST_RESPOND_INVALID_OPTION("The reply's serializer", problem, { cause })
}
