import { memberOf } from '../../errors.js'

/** Under this key, Eta's options carry a `Rendering` to every include and layout. */
export const kRendering = Symbol('fastify-respond.rendering')

/** The second argument of a compiled template. */
export interface RenderOptions {
  readonly async?: boolean
  readonly filepath?: string | undefined
  readonly blocks?: Record<string, string>
  readonly [kRendering]?: Rendering
}

interface Block {
  readonly text: string
  /** 0 for the page, more for each layout that the page has named, and Infinity for a partial. */
  readonly distance: number
}

/** What the templates of one page tell of their work. No two requests share one. */
export class Rendering {
  /** The innermost template that an error has left. */
  failure: { error: unknown, location: string } | undefined
  /** The paths of the page and of the layouts that it names, from the inside out. */
  readonly #chain: string[]
  #blocks: Map<string, Block> | undefined

  constructor (pagePath: string) {
    this.#chain = [pagePath]
  }

  noteLayout (ofPath: string, layoutPath: string): void {
    if (this.#chain.includes(ofPath)) this.#chain.push(layoutPath)
  }

  /** The page's own block wins over one of the same name elsewhere. */
  noteBlock (ofPath: string | undefined, name: string, text: string): void {
    const index = this.#chain.indexOf(ofPath as string)
    const distance = index === -1 ? Infinity : index
    this.#blocks ??= new Map()
    if (distance <= (this.#blocks.get(name)?.distance ?? Infinity)) this.#blocks.set(name, { text, distance })
  }

  noteFailure (error: unknown, location: string): void {
    const { failure } = this
    // Under Eta's `debug`, each template that an error leaves wraps it anew.
    const isSame = failure !== undefined && (error === failure.error || memberOf(error, 'cause') === failure.error)
    this.failure = { error, location: isSame ? failure.location : location }
  }

  block (name: string): string | undefined {
    return this.#blocks?.get(name)?.text
  }

  /** As in Eta, the blocks of a partial stay with that partial. */
  blocksForLayout (): Record<string, string> {
    const blocks: Record<string, string> = Object.create(null)
    for (const [name, { text, distance }] of this.#blocks ?? []) if (distance !== Infinity) blocks[name] = text
    return blocks
  }
}
