import { Eta } from 'eta'
import type { FastifyBaseLogger } from 'fastify'
import { LruMap } from 'toad-cache'
import type { Views } from '../../contract.js'
import { errors, kindOf } from '../../errors.js'
import { warn } from '../../options/warn.js'
import { fileFinder } from '../file-names.js'
import type { ViewsOptions } from '../options.js'
import { checkName, readRenderOptions, renderFailure, type TextKind } from '../render.js'
import { checkTemplate } from './check.js'
import { engineFrom, type EngineSettings } from './engine.js'
import { kRendering, Rendering } from './rendering.js'

/** The members of @fastify/view's `options` that it reads for Eta. A template sees all of them as `options`. */
interface EtaOptions {
  readonly async?: boolean
  readonly templatesSync?: EngineSettings['ownStore']
  readonly useHtmlMinifier?: { minify?: (html: string, options: unknown) => string | Promise<string> }
  readonly htmlMinifierOptions?: unknown
}

export interface EtaViewsSettings extends ViewsOptions {
  readonly root: string
  readonly production: boolean
  readonly maxCache: number
}

/** The templates of a scope whose engine is Eta. */
export function etaViews (given: Eta = new Eta(), settings: EtaViewsSettings, log: FastifyBaseLogger): Views {
  const { root, production, maxCache, defaultContext } = settings
  const options: EtaOptions = { cache: production, views: root, async: true, ...settings.options } as EtaOptions
  const isAsync = Boolean(options.async)
  const minify = options.useHtmlMinifier?.minify

  const warned = new LruMap<true>(maxCache * 8)
  function warnOfScript (location: string): void {
    if (warned.get(location) === undefined) warn(log, new errors.FST_RESPOND_TEMPLATE_SCRIPT(location))
    warned.set(location, true)
  }
  const engineSettings = { root, isProduction: production, cacheSize: maxCache, ownStore: options.templatesSync, warnOfScript }
  const engineFor = (textKind: TextKind): Eta => engineFrom(given, { ...engineSettings, textKind })
  const engines = { markup: engineFor('markup'), plain: engineFor('plain'), other: engineFor('other') }
  const fileOf = fileFinder({ ...settings, extension: 'eta' }, (file) => canRead(engines.markup, file))
  const checked = new Map(Object.values(engines).map((eta) => [eta, new Set<string>()]))

  async function renderOne (eta: Eta, name: string, data: object, blocks?: Record<string, string>): Promise<[string, Rendering]> {
    checkName(name)
    let rendering: Rendering | undefined
    try {
      const file = fileOf(name)
      rendering = new Rendering(file.startsWith('@') ? file : eta.resolvePath(file))
      const meta = { ...options, ...blocks && { blocks }, [kRendering]: rendering } as never
      const text: unknown = isAsync ? await eta.renderAsync(file, data, meta) : eta.render(file, data, meta)
      if (typeof text !== 'string') throw new TypeError(`The template returned ${kindOf(text)} in place of its text.`)
      return [text, rendering]
    } catch (error) {
      const failure = rendering?.failure
      throw renderFailure(error, name, failure?.error === error ? failure?.location : undefined)
    }
  }

  return {
    async render (name, data, layoutOrOptions) {
      const { layout = settings.layout, textKind, block } = readRenderOptions(layoutOrOptions)
      const eta = engines[textKind]
      const finish = (text: string): string | Promise<string> => minify === undefined || textKind === 'plain' ? text : minify(text, options.htmlMinifierOptions)

      const [page, rendering] = await renderOne(eta, name, { ...defaultContext, ...data })
      if (block !== undefined) return finish(rendering.block(block) ?? noSuchBlock(name, block))
      if (!layout) return finish(page)
      const body = minify === undefined ? page : await finish(page)
      const [whole] = await renderOne(eta, layout, { ...defaultContext, ...data, body }, rendering.blocksForLayout())
      return finish(whole)
    },
    async check (name, layoutOrOptions) {
      const { layout = settings.layout, textKind } = readRenderOptions(layoutOrOptions)
      const eta = engines[textKind]
      for (const each of [name, layout]) {
        if (!each) continue
        checkName(each)
        if (!each.startsWith('@')) checkTemplate(eta, fileOf(each), isAsync, production ? checked.get(eta) as Set<string> : new Set())
      }
    }
  }
}

function noSuchBlock (template: string, block: string): never {
  throw Object.assign(new errors.FST_RESPOND_TEMPLATE_BLOCK(block), { template })
}

function canRead (eta: Eta, file: string): boolean {
  try {
    eta.readFile(eta.resolvePath(file))
    return true
  } catch (error) {
    return error instanceof errors.FST_RESPOND_TEMPLATE_ENCODING
  }
}
