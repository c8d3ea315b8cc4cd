import type { Eta } from 'eta'
import { guardPromise } from '../../values/stray-promises.js'
import { forInclude, withLazyGetters } from '../getters.js'
import { addToAttribute, checkUrlPart, escapeUnquoted, json, rawPartOf } from './escape.js'
import { kRendering, type RenderOptions } from './rendering.js'

export type Template = (data: object, options: RenderOptions) => string | Promise<string>

type Include = (name: string, data?: unknown) => unknown
type DefineBlock<Result> = (name: string, content?: () => unknown) => Result

/** What Eta's own `block()` keeps in `__eta`. */
interface BlockState {
  readonly layout?: string
  readonly blocks: Record<string, string>
}

/** What the generated code of one template knows as `__respond`. */
export class Runtime {
  readonly addToAttribute = addToAttribute
  readonly checkUrlPart = checkUrlPart
  readonly escapeUnquoted = escapeUnquoted
  readonly forInclude = forInclude
  readonly json = json
  readonly rawPartOf = rawPartOf
  /** The line that is running. It is counted only outside production, where each render compiles its own runtime. */
  line: number | undefined
  readonly #eta: Eta
  readonly #path: string | undefined
  /** By the literal names in the template, so that it cannot grow. A name has its template once that has been compiled. */
  readonly #partials: Map<unknown, Template | undefined>

  constructor (eta: Eta, path: string | undefined, fixedPartials: readonly string[]) {
    this.#eta = eta
    this.#path = path
    this.#partials = new Map(fixedPartials.map((name) => [name, undefined]))
  }

  /** Calls a known partial directly. Eta would copy the options and look the name up each time. */
  include (name: string, data: object, options: RenderOptions): unknown {
    const partial = this.#partials.get(name)
    if (partial !== undefined) return partial(withLazyGetters(data), options)
    const eta = this.#eta
    const own = this.ownOptions(options)
    const text = eta.render(name, data, own as never)
    if (this.#partials.has(name)) this.#partials.set(name, eta.templatesSync.get(eta.resolvePath(name, own)) as Template)
    return text
  }

  /** A forgotten `await` must not end the process when the partial fails. */
  includeAsync (name: string, data: object, options: RenderOptions): Promise<string> {
    return guardPromise(this.#eta.renderAsync(name, data, this.ownOptions(options) as never))
  }

  /** Eta resolves a relative name from `options.filepath`. */
  ownOptions (options: RenderOptions): RenderOptions {
    return this.#path === undefined || options.filepath === this.#path ? options : { ...options, filepath: this.#path }
  }

  /** For an `include` that the app's own plugin or Eta defines. It spreads its data, which would lose a record's getters. */
  keepingGetters (include: Include, including: Record<string, unknown>): Include {
    return (name, data) => guardPromise(include(name, forInclude(data, including)))
  }

  notingLayout (layout: Include, options: RenderOptions): Include {
    return (name, ...rest) => {
      if (this.#path !== undefined && typeof name === 'string' && name !== '' && !name.startsWith('@')) {
        options[kRendering]?.noteLayout(this.#path, this.#eta.resolvePath(name, options))
      }
      return layout(name, ...rest)
    }
  }

  /** The call gives what Eta's gives. For `blockAsync` that is a promise. */
  notingBlock (block: DefineBlock<string | Promise<string>>, state: BlockState, options: RenderOptions): DefineBlock<string | Promise<string>> {
    return (name, content, ...rest) => {
      const isForLayout = Boolean(state.layout)
      const result = block(name, content, ...rest)
      if (!content) return result
      const note = (text: string): string => {
        options[kRendering]?.noteBlock(this.#path, String(name), isForLayout ? state.blocks[name] as string : text)
        return text
      }
      return result instanceof Promise ? guardPromise(result.then(note)) : note(result)
    }
  }
}
