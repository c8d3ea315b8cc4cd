import { readdir } from 'node:fs/promises'
import { join, parse } from 'node:path'
import type { Eta } from 'eta'
import type { FastifyInstance } from 'fastify'
import type { Views } from '../contract.js'
import { errors, messageOf } from '../errors.js'
import { compileTemplate } from './compile-template.js'
import { withGettersRead } from './getters.js'
import { checkName, renderPage, type View } from './render.js'

const kView = Symbol('fastify-respond.view')

type MaybeBorrowed = Views & { [kView]?: () => View }

/** The templates of the app's own @fastify/view, which may be registered after the route is declared. */
export function viewsOfApp (server: FastifyInstance): MaybeBorrowed {
  function view (): View {
    const decorated: unknown = Reflect.get(server, 'view')
    if (typeof decorated !== 'function') throw new errors.FST_RESPOND_NO_VIEWS()
    return decorated as View
  }

  return {
    [kView]: view,
    render: (name, data, layout) => renderPage(view(), name, withGettersRead(data), layout ? { layout } : undefined),
    async check (name, layout) {
      const eta = await etaBehind(view())
      for (const each of [name, layout]) {
        if (!each) continue
        checkName(each)
        if (eta !== undefined && !each.startsWith('@')) compileTemplate(eta, await fileOf(eta, each))
      }
    }
  }
}

/** Whether every page gets a layout that no route can drop. @fastify/view tells only by refusing a second one. */
export async function hasFixedLayout (views: MaybeBorrowed): Promise<boolean> {
  const view = views[kView]?.()
  if (view === undefined) return false
  return await view(() => { throw new Error('Nothing to render') }, {}, { layout: 'second' })
    .then(() => false, (error) => messageOf(error).includes('set globally'))
}

/** A page given as a function is called on the Eta engine; throwing from it keeps a layout from rendering. */
function etaBehind (view: View): Promise<Eta | undefined> {
  return new Promise((resolve) => {
    view(function (this: Eta | undefined) {
      resolve(typeof this?.resolvePath === 'function' ? this : undefined)
      throw new Error('Nothing to render')
    }, {}).then(() => resolve(undefined), () => resolve(undefined))
  })
}

/** The app's `viewExt` cannot be read, so a file of that name counts under any extension. */
async function fileOf (eta: Eta, name: string): Promise<string> {
  const wanted = parse(name)
  const files = await readdir(join(eta.config.views ?? '', wanted.dir)).catch((): string[] => [])
  const namesakes = files.filter((file) => file.startsWith(`${wanted.name}.`) && parse(file).name === wanted.name)
  const found = namesakes.find((file) => file === wanted.name + (wanted.ext || '.eta')) ?? namesakes[0]
  return found === undefined ? name : join(wanted.dir, found)
}
