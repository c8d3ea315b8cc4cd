// Derives an engine from the app's own Eta, which keeps its settings and is never changed.
import { Eta, type Options } from 'eta'
import { FifoMap, LruMap } from 'toad-cache'
import { withLazyGetters } from '../getters.js'
import { isRefusal, type TextKind } from '../render.js'
import { compileTemplate, type CompileSettings } from './compile.js'
import { escapeHtml } from './escape.js'
import { readTemplate } from './read-template.js'

type Store = Eta['templatesSync']

export interface EngineSettings extends Pick<CompileSettings, 'textKind' | 'warnOfScript'> {
  readonly root: string
  readonly isProduction: boolean
  /** How many compiled templates, and how many resolved names, are kept. */
  readonly cacheSize: number
  /** The app's own cache, from @fastify/view's `options.templatesSync`. */
  readonly ownStore: Store | undefined
}

const GENERATING_METHODS = ['parse', 'compile', 'compileToString', 'compileBody', 'render', 'renderAsync'] as const

export function engineFrom (given: Eta, settings: EngineSettings): Eta {
  const { root, isProduction, textKind, cacheSize, ownStore, warnOfScript } = settings
  const stock = new Eta()
  const eta: Eta = Object.create(given)
  const { escapeFunction, plugins } = given.config
  eta.configure({
    views: root,
    cache: isProduction || ownStore !== undefined,
    // Eta's own memory of paths has no limit.
    cacheFilepaths: false,
    escapeFunction: textKind === 'plain' ? String : isSame(escapeFunction, stock.config.escapeFunction) ? escapeHtml : escapeFunction
  })
  if (isSame(given.readFile, stock.readFile)) eta.readFile = readTemplate
  eta.resolvePath = rememberingPaths(given, eta, cacheSize)
  eta.templatesSync = storeOf(() => ownStore ?? given.templatesSync, ownStore ?? cacheSize, textKind)
  eta.templatesAsync = storeOf(() => given.templatesAsync, cacheSize, textKind)
  eta.render = (template, data, meta) => given.render.call(eta, template, withLazyGetters(data), meta)
  eta.renderAsync = (template, data, meta) => given.renderAsync.call(eta, template, withLazyGetters(data), meta)
  // Under `debug`, Eta would replace a helper's 403 with an error that quotes the source.
  eta.RuntimeErr = (error, ...place) => {
    if (isRefusal(error)) throw error
    return given.RuntimeErr(error, ...place)
  }

  const isStock = GENERATING_METHODS.every((name) => isSame(given[name], stock[name])) && plugins.every((plugin) => !plugin.processFnString)
  const keepsPartials = isProduction && ownStore === undefined
  const compileSettings = { eta, compile: given.compile, isStock, keepsPartials, textKind, countsLines: !isProduction, warnOfScript }
  eta.compile = (source, options) => compileTemplate(compileSettings, source, options) as ReturnType<Eta['compile']>
  return eta
}

/** By their source, since a CommonJS app has another copy of the same Eta. */
function isSame (one: unknown, other: unknown): boolean {
  return one === other || String(one) === String(other)
}

/** Resolving a name costs Eta more than rendering a small page. */
function rememberingPaths (given: Eta, eta: Eta, size: number): Eta['resolvePath'] {
  const paths = new FifoMap<string>(size)
  return (name: string, options?: Partial<Options>) => {
    const key = options?.filepath === undefined ? name : `${options.filepath}\0${name}`
    let path = paths.get(key)
    if (path === undefined) paths.set(key, path = given.resolvePath.call(eta, name, options))
    return path
  }
}

/**
 * Files are kept apart from what the app's Eta has compiled, which lacks our escaping.
 * A name such as `@card` is one that the app has loaded with `loadTemplate()`.
 */
function storeOf (named: () => Store, cache: Store | number, textKind: TextKind): Store {
  const bounded = typeof cache === 'number' ? new LruMap<ReturnType<Store['get']>>(cache) : undefined
  const keyOf = (path: string): string => textKind === 'markup' ? path : `${path} as ${textKind} text`
  return {
    get: (key) => key.startsWith('@') ? named().get(key) : bounded === undefined ? (cache as Store).get(keyOf(key)) : bounded.get(key),
    define (key, template) {
      if (key.startsWith('@')) named().define(key, template)
      else if (bounded === undefined) (cache as Store).define(keyOf(key), template)
      else bounded.set(key, template)
    }
  } as Store
}
