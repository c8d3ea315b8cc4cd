import { extname } from 'node:path'
import fastifyView from '@fastify/view'
import type { Eta } from 'eta'
import type { FastifyInstance } from 'fastify'
import { LruMap } from 'toad-cache'
import type { Views } from '../contract.js'
import { errors, kindOf, messageOf } from '../errors.js'
import { absolutePath, checkFolder } from '../options/folder.js'
import { compileTemplate } from './compile-template.js'
import { etaFor } from './eta.js'
import { withGettersRead } from './getters.js'
import type { ViewsOptions } from './options.js'
import { checkName, renderPage, type View } from './render.js'

const PLACE = 'register(respond), views'
const CACHED_TEMPLATES = 1024

/** The templates that the plugin's `views` option describes. */
export async function createViews (server: FastifyInstance, options: ViewsOptions): Promise<Views> {
  // Layouts are applied here: @fastify/view cannot override or drop a default one, and has none for most engines.
  const { layout: defaultLayout, templates, root: folder = templates, engine = { eta: undefined }, ...rest } = options
  if (folder === undefined) throw new errors.FST_RESPOND_INVALID_OPTION(PLACE, '"root" is missing. Name the folder of the templates.')
  const roots = [folder].flat().map(absolutePath)
  for (const root of roots) await checkFolder(PLACE, root)

  const eta = 'eta' in engine ? etaFor(checkEta(await engine.eta)) : undefined
  eta?.configure({ views: roots[0] })
  const view = await registerPrivately(server, {
    ...rest,
    templates: Array.isArray(folder) ? roots : roots[0],
    engine: eta === undefined ? engine : { eta },
    options: eta === undefined ? rest.options : { async: true, ...rest.options }
  })

  /** The file that @fastify/view reads for a name. */
  function fileOf (name: string): string {
    const written = extname(name)
    const extension = rest.viewExt === undefined ? (!rest.includeViewExtension && written) || '.eta' : `.${rest.viewExt}`
    return name.slice(0, name.length - written.length) + extension
  }

  return {
    render (name, given, layout = defaultLayout) {
      const data = eta === undefined ? withGettersRead(given) : given
      const page = renderPage(view, name, data)
      return layout ? page.then((body) => renderPage(view, layout, { ...data, body })) : page
    },
    async check (name, layout = defaultLayout) {
      for (const each of [name, layout]) {
        if (!each) continue
        checkName(each)
        if (eta !== undefined && !each.startsWith('@')) compileTemplate(eta, fileOf(each))
      }
    }
  }
}

function checkEta (given: unknown): Eta | undefined {
  const eta = Object(given).default ?? given
  if (eta === undefined || typeof Object(eta).configure === 'function') return eta
  throw new errors.FST_RESPOND_INVALID_OPTION(PLACE, `"engine.eta" must be an instance, new Eta(), but got ${kindOf(eta)}.`)
}

/** In a child scope of its own and under its own names, @fastify/view cannot clash with the app's. */
async function registerPrivately (server: FastifyInstance, options: fastifyView.FastifyViewOptions): Promise<View> {
  let view: View | undefined
  try {
    await server.register(async function respondViews (child) {
      // An inherited cache would mix up the file names of two roots.
      child.decorate(fastifyView.fastifyViewCache as symbol, new LruMap(options.maxCache ?? CACHED_TEMPLATES))
      await child.register(fastifyView, { ...options, propertyName: 'respondView', asyncPropertyName: 'respondViewAsync' })
      view = (child as FastifyInstance & { respondView?: View }).respondView
    })
  } catch (cause) {
    throw new errors.FST_RESPOND_INVALID_OPTION(PLACE, `@fastify/view refused these options: ${messageOf(cause)}`, { cause })
  }
  return view as View
}
