import type { Eta } from 'eta'
import type { FastifyInstance } from 'fastify'
import type { Views } from '../contract.js'
import { errors, kindOf } from '../errors.js'
import { absolutePath, checkFolder } from '../options/folder.js'
import { etaViews } from './eta/eta-views.js'
import { PLACE, type ViewsOptions } from './options.js'
import { viewsOfEngine } from './other-engines.js'

const CACHED_TEMPLATES = 1024

/** The templates that the plugin's `views` option describes. */
export async function createViews (server: FastifyInstance, options: ViewsOptions): Promise<Views> {
  const { templates, root: folder = templates, engine = { eta: undefined }, ...rest } = options
  if (folder === undefined) {
    throw new errors.FST_RESPOND_INVALID_OPTION(PLACE, '"root" is missing. Set it to the folder of the templates.')
  }
  const roots = [folder].flat().map(absolutePath)
  for (const root of roots) await checkFolder(PLACE, root)
  const settings = { ...rest, production: rest.production ?? process.env.NODE_ENV === 'production', maxCache: rest.maxCache ?? CACHED_TEMPLATES }

  const root = roots[0] as string
  if (!('eta' in engine)) return await viewsOfEngine(server, { ...settings, engine, templates: Array.isArray(folder) ? roots : root })
  if (Array.isArray(folder)) throw new errors.FST_RESPOND_INVALID_OPTION(PLACE, 'only Nunjucks takes a list as "templates". Name one folder.')
  return etaViews(checkEta(await engine.eta), { ...settings, root }, server.log)
}

function checkEta (given: unknown): Eta | undefined {
  const eta = Object(given).default ?? given
  if (eta === undefined || typeof Object(eta).configure === 'function') return eta
  throw new errors.FST_RESPOND_INVALID_OPTION(PLACE, `"engine.eta" must be an instance, new Eta(), but got ${kindOf(eta)}.`)
}
