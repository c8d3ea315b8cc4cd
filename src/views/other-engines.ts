import { existsSync } from 'node:fs'
import { join } from 'node:path'
import fastifyView from '@fastify/view'
import type { FastifyInstance } from 'fastify'
import { LruMap } from 'toad-cache'
import type { Views } from '../contract.js'
import { errors, messageOf } from '../errors.js'
import { fileFinder } from './file-names.js'
import { PLACE, type ViewsOptions } from './options.js'
import { checkName } from './render.js'
import { layoutOf, renderWith, withoutByteOrderMark, type View } from './through-view.js'

type Settings = Omit<ViewsOptions, 'root'> & Required<Pick<ViewsOptions, 'engine' | 'templates' | 'production' | 'maxCache'>>

interface NunjucksLoader {
  getSource(name: string, ...rest: unknown[]): { src?: unknown } | null
}

const EXTENSIONS: Record<string, string> = { handlebars: 'hbs', nunjucks: 'njk' }

/** The templates of a scope whose engine is not Eta. */
export async function viewsOfEngine (server: FastifyInstance, settings: Settings): Promise<Views> {
  const { layout: defaultLayout, ...rest } = settings
  const [type, given] = Object.entries(settings.engine)[0] as [string, unknown]
  const loaded: unknown = await given
  const engine = withPartialsReadRight(type, Object(loaded).default ?? loaded)
  const options = type === 'nunjucks' ? nunjucksOptions(settings) : settings.options
  const view = await registerPrivately(server, { ...rest, engine: { [type]: engine }, options })

  const exists = (file: string): boolean => [settings.templates].flat().some((root) => existsSync(join(root, file)))
  // doT knows its templates by their bare names.
  const fileOf = type === 'dot' ? String : fileFinder({ ...settings, extension: EXTENSIONS[type] ?? type }, exists)
  return {
    render: renderWith((name, data) => view(fileOf(name), data), defaultLayout),
    async check (name, layoutOrOptions) {
      for (const each of [name, layoutOf(layoutOrOptions) ?? defaultLayout]) if (each) checkName(each)
    }
  }
}

/** @fastify/view hands these engines the text of each partial with its byte-order mark, which would land in mid-page. */
function withPartialsReadRight (type: string, engine: unknown): unknown {
  const original = Object(engine)
  if (type === 'handlebars') {
    const compile = (source: unknown, ...rest: unknown[]): unknown => original.compile(withoutByteOrderMark(source), ...rest)
    return Object.create(original, { compile: { value: compile }, default: { value: undefined } })
  }
  if (type !== 'mustache') return engine
  function render (source: unknown, data: unknown, partials: object): unknown {
    return original.render(source, data, Object.fromEntries(Object.entries(partials).map(([name, text]) => [name, withoutByteOrderMark(text)])))
  }
  return Object.create(original, { render: { value: render }, default: { value: undefined } })
}

/** Nunjucks reads and keeps its files by itself, so it must be told of `production` and of byte-order marks. */
function nunjucksOptions ({ options, production }: Settings): object {
  const { onConfigure, watch } = Object(options)
  return {
    noCache: !production && !watch,
    ...options,
    onConfigure (environment: { loaders: NunjucksLoader[] }) {
      for (const loader of environment.loaders) {
        const getSource = loader.getSource.bind(loader)
        loader.getSource = (...args) => {
          const source = getSource(...args)
          return source && { ...source, src: withoutByteOrderMark(source.src) }
        }
      }
      if (typeof onConfigure === 'function') onConfigure(environment)
    }
  }
}

/** In a child scope of its own and under its own names, @fastify/view cannot clash with the app's. */
async function registerPrivately (server: FastifyInstance, options: fastifyView.FastifyViewOptions & { maxCache: number }): Promise<View> {
  let view: View | undefined
  try {
    await server.register(async function respondViews (child) {
      // An inherited cache would mix up the file names of two roots.
      child.decorate(fastifyView.fastifyViewCache as symbol, new LruMap(options.maxCache))
      await child.register(fastifyView, { ...options, propertyName: 'respondView', asyncPropertyName: 'respondViewAsync' })
      view = (child as FastifyInstance & { respondView?: View }).respondView
    })
  } catch (cause) {
    throw new errors.FST_RESPOND_INVALID_OPTION(PLACE, `@fastify/view refused these options: ${messageOf(cause)}`, { cause })
  }
  return view as View
}
