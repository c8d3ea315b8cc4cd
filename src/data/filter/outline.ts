import { FifoMap } from 'toad-cache'
import { outrunsCompiled } from '../../compiler/faster-serializer.js'
import { itemsOf, memberPlan, type Plan } from '../../compiler/plan/plan.js'
import { filteredPlan, serializerPlan, type Declaration } from '../../compiler/plans.js'
import { isPlainZodObject } from '../../schema/json-schema.js'
import { allowsList, shapeOf, UNKNOWN, type Shape } from '../../schema/shape.js'

/**
 * How far the serializer in charge follows the schema: `exactly` for Fastify's own, `likely` for another
 * compiler's, and `not` for a handler's, which leaves the schema only its names and titles.
 */
export type Following = 'exactly' | 'likely' | 'not'

/** A plan takes values as the handler gives them, or as the serializer has let them through. */
export type Input = 'given' | 'filtered'
type PlanOf = (input: Input) => Plan | undefined

const KEPT_RESULTS = 16

/** What a schema says of a response or of a part of one. It holds no data, and works out each answer once. */
export class Outline {
  readonly follows: Following
  readonly #describe: () => Shape
  readonly #planOf: PlanOf | undefined
  readonly #plans = new Map<Input, Plan | undefined>()
  readonly #members = new Map<string, Outline>()
  #isPlainObject = false
  #hasFasterSerializer = false
  #shape: Shape | undefined
  #rows: Outline | undefined
  #unlisted: Outline | undefined
  #namesOnly: Outline | undefined
  #kept: FifoMap<unknown> | undefined

  static none (): Outline {
    return new Outline('not', () => UNKNOWN)
  }

  /** Of a schema alone, before there is a serializer. */
  static ofShape (shape: Shape): Outline {
    return new Outline('not', () => shape)
  }

  static of (declaration: Declaration): Outline {
    const { declared, server, compilerOptions } = declaration
    const follows = compilerOptions === undefined ? 'likely' : 'exactly'
    const planOf: PlanOf = (input) => input === 'given' ? serializerPlan(declaration) : filteredPlan(declared, server)
    const outline = new Outline(follows, () => shapeOf(declared, () => server.getSchemas()), planOf)
    outline.#isPlainObject = follows === 'exactly' || isPlainZodObject(declared)
    outline.#hasFasterSerializer = follows === 'exactly' && outrunsCompiled(declaration.serialize, outline.shape)
    return outline
  }

  private constructor (follows: Following, describe: () => Shape, planOf?: PlanOf) {
    this.follows = follows
    this.#describe = describe
    this.#planOf = planOf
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

  /** Whether the whole value's JSON is better left to the serializer. */
  get hasFasterSerializer (): boolean {
    return this.#hasFasterSerializer
  }

  /** What an encoder may be compiled from, to stand in for the serializer or to follow it. */
  plan (input: Input = 'given'): Plan | undefined {
    if (!this.#plans.has(input)) this.#plans.set(input, this.#planOf?.(input))
    return this.#plans.get(input)
  }

  /** A row of a list: the schema's `items`, or the schema itself when it describes one row. */
  get rows (): Outline {
    return (this.#rows ??= allowsList(this.shape) ? this.#part(this.shape.items, itemsOf) : this)
  }

  get namesOnly (): Outline {
    return (this.#namesOnly ??= new Outline('not', () => this.shape))
  }

  member (key: string): Outline {
    const shape = this.shape.properties.get(key)
    if (shape === undefined) return (this.#unlisted ??= this.#part(undefined, () => undefined))
    if (!this.#members.has(key)) this.#members.set(key, this.#part(shape, (plan) => memberPlan(plan, key)))
    return this.#members.get(key) as Outline
  }

  /** Keeps what a format made of this schema, so that even a writer made anew for each request prepares once. */
  keep<T> (key: string, build: (outline: Outline) => T): T {
    this.#kept ??= new FifoMap(KEPT_RESULTS)
    let kept = this.#kept.get(key) as { result: T } | undefined
    if (kept === undefined) this.#kept.set(key, kept = { result: build(this) })
    return kept.result
  }

  #part (shape: Shape | undefined, partOf: (plan: Plan) => Plan | undefined): Outline {
    return new Outline(this.follows, () => shape ?? UNKNOWN, (input) => {
      const plan = this.plan(input)
      return plan && partOf(plan)
    })
  }
}
