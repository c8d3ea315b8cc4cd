import { FifoMap } from 'toad-cache'
import { allowsList, UNKNOWN, type Shape } from '../schema/shape.js'

const KEPT_RESULTS = 16

/** How far the serializer in charge can be trusted to follow its schema. */
export interface Trust {
  /** It was made from the schema. One that a handler has set was not, and leaves the schema only its names and titles. */
  readonly isBound: boolean
  /** It is Fastify's own, so it shows nothing that the schema does not list. */
  readonly isCertain: boolean
}

const UNBOUND: Trust = { isBound: false, isCertain: false }

/** What a schema says of a response or of a part of one. It holds no data, and works out each answer once. */
export class Outline implements Trust {
  readonly isBound: boolean
  readonly isCertain: boolean
  readonly #describe: () => Shape
  readonly #members = new Map<string, Outline>()
  #shape: Shape | undefined
  #rows: Outline | undefined
  #unlisted: Outline | undefined
  #namesOnly: Outline | undefined
  #kept: FifoMap<unknown> | undefined

  constructor (describe: () => Shape, { isBound, isCertain }: Trust = UNBOUND) {
    this.#describe = describe
    this.isBound = isBound
    this.isCertain = isCertain
  }

  /** For names, titles and order. */
  get shape (): Shape {
    return (this.#shape ??= this.#describe())
  }

  /** For what the serializer takes and gives. */
  get binding (): Shape {
    return this.isBound ? this.shape : UNKNOWN
  }

  /** A row of a list: the schema's `items`, or the schema itself when it describes one row. */
  get rows (): Outline {
    return (this.#rows ??= allowsList(this.shape) ? this.#part(this.shape.items) : this)
  }

  get namesOnly (): Outline {
    return (this.#namesOnly ??= new Outline(() => this.shape))
  }

  member (key: string): Outline {
    const shape = this.shape.properties.get(key)
    if (shape === undefined) return (this.#unlisted ??= this.#part(undefined))
    if (!this.#members.has(key)) this.#members.set(key, this.#part(shape))
    return this.#members.get(key) as Outline
  }

  /** Keeps what a format made of this schema, so that even a writer made anew for each request prepares once. */
  keep<T> (key: string, build: (outline: Outline) => T): T {
    this.#kept ??= new FifoMap(KEPT_RESULTS)
    let kept = this.#kept.get(key) as { result: T } | undefined
    if (kept === undefined) this.#kept.set(key, kept = { result: build(this) })
    return kept.result
  }

  #part (shape: Shape | undefined): Outline {
    return new Outline(() => shape ?? UNKNOWN, this)
  }
}
