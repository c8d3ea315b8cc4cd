import { FifoMap } from 'toad-cache'
import { allowsList, UNKNOWN, type Shape } from '../schema/shape.js'
import { follow } from '../values/paths.js'

const KEPT_RESULTS = 16

/** Who made the serializer from the schema. With `nobody`, as after `reply.serializer()`, the schema only gives names. */
type Compiler = 'fastify' | 'other' | 'nobody'

/** What the schema says of a response, or of a part of one. It holds no data, and computes each answer once. */
export class Outline {
  readonly #describe: () => Shape
  readonly #compiler: Compiler
  readonly #members = new Map<string, Outline>()
  #shape: Shape | undefined
  #rows: Outline | undefined
  #unlisted: Outline | undefined
  #namesOnly: Outline | undefined
  #kept: FifoMap<unknown> | undefined

  constructor (describe: () => Shape, compiler: Compiler = 'nobody') {
    this.#describe = describe
    this.#compiler = compiler
  }

  /** The schema as it was declared, for names, titles and order. */
  get shape (): Shape {
    return (this.#shape ??= this.#describe())
  }

  /** The schema that the serializer was made from. It is UNKNOWN if the serializer was made from none. */
  get applied (): Shape {
    return this.#compiler === 'nobody' ? UNKNOWN : this.shape
  }

  /** The schema that visible data is certain to follow. It is UNKNOWN if the serializer may rename or add members. */
  get guaranteed (): Shape {
    return this.#compiler === 'fastify' ? this.shape : UNKNOWN
  }

  /** A row of a list: the schema's `items`, or the schema itself when it describes one row. */
  get rows (): Outline {
    return (this.#rows ??= allowsList(this.shape) ? this.#part(this.shape.items) : this)
  }

  /** The same schema, for a serializer that was not made from it. */
  get namesOnly (): Outline {
    return (this.#namesOnly ??= new Outline(() => this.shape))
  }

  member (key: string): Outline {
    const shape = this.shape.properties.get(key)
    if (shape === undefined) return (this.#unlisted ??= this.#part(undefined))
    if (!this.#members.has(key)) this.#members.set(key, this.#part(shape))
    return this.#members.get(key) as Outline
  }

  /** The member at a dotted path, if the schema lists it. */
  at (path: string): Outline | undefined {
    return follow<Outline>(this, path, (holder, key) => holder.shape.properties.has(key) ? holder.member(key) : undefined)
  }

  /** The keys of an object in this schema, in the order in which visible data is likely to have them. */
  keysOf ({ properties, leading }: Shape): string[] {
    // Fastify writes the required keys first.
    const rank = (key: string): number => Number(this.#compiler === 'fastify' && leading.has(key))
    return [...properties.keys()].sort((one, other) => rank(other) - rank(one))
  }

  /** Caches what a format builds from this schema, so that even a writer made anew for each request builds it once. */
  keep<T> (key: string, build: (outline: Outline) => T): T {
    this.#kept ??= new FifoMap(KEPT_RESULTS)
    let kept = this.#kept.get(key) as { result: T } | undefined
    if (kept === undefined) this.#kept.set(key, kept = { result: build(this) })
    return kept.result
  }

  #part (shape: Shape | undefined): Outline {
    return new Outline(() => shape ?? UNKNOWN, this.#compiler)
  }
}
