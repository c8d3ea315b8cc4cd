import type { FastifyInstance } from 'fastify'
import { FifoMap } from 'toad-cache'
import type { Serialize, SerializerOptions } from '../fastify/internals.js'
import { isPlainZodObject } from './json-schema.js'
import { canCompile } from './plain.js'
import { allowsList, shapeOf, UNKNOWN, type Shape } from './shape.js'

/** A response schema, and what Fastify made of it. */
export interface Declaration {
  readonly declared: unknown
  readonly serialize: Serialize
  readonly server: FastifyInstance
  /** Given only when the serializer is certainly Fastify's own. */
  readonly compilerOptions: SerializerOptions | undefined
}

/**
 * How far the serializer in charge follows the schema: `exactly` for Fastify's own, `likely` for another
 * compiler's, and `not` for a handler's, which leaves the schema only its names and titles.
 */
export type Following = 'exactly' | 'likely' | 'not'

const KEPT_RESULTS = 16

/** What a schema says of a response or of a part of one. It holds no data, and works out each answer once. */
export class Outline {
  readonly follows: Following
  readonly #describe: () => Shape
  readonly #isCompilable: () => boolean
  readonly #members = new Map<string, Outline>()
  #isPlainObject = false
  #shape: Shape | undefined
  #compilable: boolean | undefined
  #rows: Outline | undefined
  #unlisted: Outline | undefined
  #namesOnly: Outline | undefined
  #kept: FifoMap<unknown> | undefined

  static none (): Outline {
    return new Outline('not', () => UNKNOWN, () => false)
  }

  /** Of a schema alone, before there is a serializer. */
  static ofShape (shape: Shape): Outline {
    return new Outline('not', () => shape, () => false)
  }

  static of ({ declared, serialize, server, compilerOptions }: Declaration): Outline {
    const follows = compilerOptions === undefined ? 'likely' : 'exactly'
    const outline: Outline = new Outline(follows, () => shapeOf(declared, () => server.getSchemas()), () => canCompile(outline.shape, serialize))
    outline.#isPlainObject = follows === 'exactly' || isPlainZodObject(declared)
    return outline
  }

  private constructor (follows: Following, describe: () => Shape, isCompilable: () => boolean) {
    this.follows = follows
    this.#describe = describe
    this.#isCompilable = isCompilable
  }

  /** For names, titles and order. */
  get shape (): Shape {
    return (this.#shape ??= this.#describe())
  }

  /** For what the serializer takes and gives. */
  get binding (): Shape {
    return this.follows === 'not' ? UNKNOWN : this.shape
  }

  /** Whether what shows of one member is certain not to depend on the others. */
  get judgesMembersApart (): boolean {
    return this.#isPlainObject && !this.shape.branches
  }

  get compilable (): boolean {
    return (this.#compilable ??= this.follows === 'exactly' && this.#isCompilable())
  }

  /** A row of a list: the schema's `items`, or the schema itself when it describes one row. */
  get rows (): Outline {
    return (this.#rows ??= allowsList(this.shape) ? this.#part(this.shape.items) : this)
  }

  get namesOnly (): Outline {
    return (this.#namesOnly ??= new Outline('not', () => this.shape, () => false))
  }

  member (key: string): Outline {
    const shape = this.shape.properties.get(key)
    if (shape === undefined) return (this.#unlisted ??= this.#part(undefined))
    return this.#members.get(key) ?? this.#members.set(key, this.#part(shape)).get(key) as Outline
  }

  /** Keeps what a format made of this schema, so that even a writer made anew for each request prepares once. */
  keep<T> (key: string, build: (outline: Outline) => T): T {
    this.#kept ??= new FifoMap(KEPT_RESULTS)
    let kept = this.#kept.get(key) as { result: T } | undefined
    if (kept === undefined) this.#kept.set(key, kept = { result: build(this) })
    return kept.result
  }

  #part (shape: Shape | undefined): Outline {
    return new Outline(this.follows, () => shape ?? UNKNOWN, () => shape !== undefined && this.compilable)
  }
}
