import { readdir } from 'node:fs/promises'
import { extname, join, parse } from 'node:path'
import type { Eta } from 'eta'
import type { FastifyInstance } from 'fastify'
import type { Views } from '../contract.js'
import { errors, messageOf } from '../errors.js'
import { compileFile } from './eta/check.js'
import { checkName } from './render.js'
import { layoutOf, renderWith, type View } from './through-view.js'

const kView = Symbol('fastify-respond.view')

/** No app has a template of this name, so the error for it shows which extension is added to a name. */
const NO_SUCH_NAME = 'fastify-respond-no-such-template'

type MaybeBorrowed = Views & { [kView]?: () => View }

/** The templates of the app's own @fastify/view, which may be registered after the route is declared. */
export function viewsOfApp (server: FastifyInstance): MaybeBorrowed {
  let extension: Promise<string | undefined> | undefined
  let isLayoutFixed: Promise<boolean> | undefined

  function view (): View {
    const decorated: unknown = Reflect.get(server, 'view')
    if (typeof decorated !== 'function') throw new errors.FST_RESPOND_NO_VIEWS()
    return decorated as View
  }

  /** @fastify/view takes whatever follows a dot for an extension, so `page.contact` is first tried as `page.contact.eta`. */
  async function renderOne (name: string, data: object): Promise<string> {
    const usual = extname(name) === '' ? undefined : await (extension ??= extensionOf(view()))
    if (usual === undefined || name.endsWith(usual)) return await view()(name, data)
    return await view()(name + usual, data).catch((error) => {
      if (isMissing(error, name + usual)) return view()(name, data)
      throw error
    })
  }
  const render = renderWith(renderOne)

  const views: MaybeBorrowed = {
    [kView]: view,
    async render (name, data, layoutOrOptions) {
      view()
      if (!layoutOf(layoutOrOptions) || !await (isLayoutFixed ??= hasFixedLayout(views))) return await render(name, data, layoutOrOptions)
      const cause = new Error('Your own @fastify/view has a layout, which cannot be changed for one page.')
      throw Object.assign(new errors.FST_RESPOND_TEMPLATE_FAILED({ cause }), { template: name })
    },
    async check (name, layoutOrOptions) {
      const eta = await etaBehind(view())
      for (const each of [name, layoutOf(layoutOrOptions)]) {
        if (!each) continue
        checkName(each)
        if (eta !== undefined && !each.startsWith('@')) compileFile(eta, await fileOf(eta, each))
      }
    }
  }
  return views
}

/** Whether every page gets a layout that no route can drop. @fastify/view tells only by refusing a second one. */
export async function hasFixedLayout (views: MaybeBorrowed): Promise<boolean> {
  const view = views[kView]?.()
  if (view === undefined) return false
  return await view(() => { throw new Error('Nothing to render') }, {}, { layout: 'second' })
    .then(() => false, (error) => messageOf(error).includes('set globally'))
}

/** With its dot. */
async function extensionOf (view: View): Promise<string | undefined> {
  const message = await view(NO_SUCH_NAME, {}).then(() => '', messageOf)
  return new RegExp(`${NO_SUCH_NAME}(\\.\\w+)`).exec(message)?.[1]
}

/** Whether an engine says that it cannot find this very file. */
function isMissing (error: unknown, file: string): boolean {
  const found = /(?:ENOENT|not found|not find|unable to find|cannot resolve)(.*)/i.exec(messageOf(error).split('\n', 1)[0] ?? '')
  return found?.[1]?.includes(parse(file).base) === true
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
  const namesakes = [wanted.base, wanted.name].flatMap((base) => files.filter((file) => file !== base && parse(file).name === base))
  const found = namesakes.find((file) => file === wanted.name + (wanted.ext || '.eta')) ?? namesakes[0]
  return found === undefined ? name : join(wanted.dir, found)
}
