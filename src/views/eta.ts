import { readFileSync } from 'node:fs'
import { Eta, type Options } from 'eta'
import { FifoMap } from 'toad-cache'
import { errors } from '../errors.js'
import { forInclude, withLazyGetters } from './getters.js'

const CACHED_PATHS = 1024

/** An engine for one root, derived from the app's own if it gave one: @fastify/view sets the root on it at each render. */
export function etaFor (given: Eta = new Eta()): Eta {
  const eta: Eta = Object.create(given)
  if (given.readFile === new Eta().readFile) eta.readFile = readTemplate

  eta.render = (template, data, meta) => given.render.call(eta, template, withLazyGetters(data), meta)
  eta.renderAsync = (template, data, meta) => given.renderAsync.call(eta, template, withLazyGetters(data), meta)

  // Eta's include() spreads its data before any method of ours sees it, so a template wraps that function first.
  Object.assign(eta, { respondInclude })
  eta.compileBody = (syntax) => {
    const body = given.compileBody.call(eta, syntax)
    return body.includes('include') ? wrappingIncludes(eta.config.varName) + body : body
  }

  // Resolving a name costs Eta more than rendering a small page.
  const paths = new FifoMap<string>(CACHED_PATHS)
  eta.resolvePath = (name: string, options?: Partial<Options>) => {
    const key = options?.filepath === undefined ? name : `${options.filepath}\0${name}`
    let path = paths.get(key)
    if (path === undefined) paths.set(key, path = given.resolvePath.call(eta, name, options))
    return path
  }
  return eta
}

type Include = (name: string, data: unknown) => unknown

function respondInclude (include: Include, including: Record<string, unknown> | undefined): Include {
  return (name, data) => include(name, forInclude(data, including))
}

/** The app's own engine shares the compiled templates, and has no such method. */
function wrappingIncludes (it: string): string {
  return `if (this.respondInclude) { include = this.respondInclude(include, ${it}); ` +
    `includeAsync = this.respondInclude(includeAsync, ${it}) };\n`
}

function readTemplate (path: string): string {
  const bytes = readFileSync(path)
  const mark = bytes.toString('hex', 0, 2)
  const encoding = mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8'
  let source: string
  try {
    source = new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    throw new errors.FST_RESPOND_TEMPLATE_ENCODING('something other than UTF-8, such as Windows-1252', { cause: path })
  }
  if (source.includes('\0')) throw new errors.FST_RESPOND_TEMPLATE_ENCODING('UTF-16 without a byte-order mark, or as UTF-32', { cause: path })
  return source
}
