// A hashed name has a file's fingerprint before its last extension: `css/site.3f9a1c2b7d4e.css`.
import type { FastifyRequest } from 'fastify'
import { FifoMap } from 'toad-cache'
import type { RouteInfo, WriteContext } from '../../contract.js'
import { pathOfUrl } from '../bytes/wildcard-guard.js'

export interface HashedName {
  readonly plainPath: string
  readonly hash: string
}

/** What the router said of one URL, and all else that its answer depends on. */
interface Verdict {
  readonly method: string
  readonly host: unknown
  readonly version: unknown
  readonly hash: string
  readonly isServed: boolean
}

const HASH = /(?<=[^/])\.([\da-f]{12})(?=(?:\.[^./]*)?$)/g
const PATTERNED_PARAM = /:(\w+)\(/g
const ENCODED_PART_OF_A_HASH = /%(?:2e|3\d|[46][1-6])/gi

/** Asking the router takes a tenth of a small file's time, so each route keeps the answers for its latest URLs. */
const MOST_VERDICTS = 1024
const LONGEST_KEPT = 512
const verdictsByRoute = new WeakMap<RouteInfo, FifoMap<Verdict>>()
const patternedByRoute = new WeakMap<RouteInfo, Set<string>>()

export function hashedName (path: string, hash: string): string {
  const dot = path.lastIndexOf('.')
  const end = dot > path.lastIndexOf('/') + 1 ? dot : path.length
  return `${path.slice(0, end)}.${hash}${path.slice(end)}`
}

export function readHashedName (path: string): HashedName | undefined {
  HASH.lastIndex = 0
  const match = HASH.exec(path)
  if (match === null) return undefined
  return { plainPath: path.slice(0, match.index) + path.slice(HASH.lastIndex), hash: match[1] as string }
}

/**
 * Whether the router would give this same route the URL without its hash. If not, the file has a route of its own, such
 * as a guarded `/assets/admin.js` beside `/assets/*`, and the hashed name must not be a way around that.
 */
export function servesPlainName (context: WriteContext, hash: string): boolean {
  const { route, request: { method, url, headers: { host, 'accept-version': version } } } = context
  let verdicts = verdictsByRoute.get(route)
  if (verdicts === undefined) verdictsByRoute.set(route, verdicts = new FifoMap(MOST_VERDICTS))
  const known = verdicts.get(url)
  if (known !== undefined && known.host === host && known.version === version && known.hash === hash && known.method === method) return known.isServed
  const isServed = askRouter(context, hash)
  if (url.length + (host?.length ?? 0) + (version?.length ?? 0) <= LONGEST_KEPT) verdicts.set(url, { method, host, version, hash, isServed })
  return isServed
}

function askRouter ({ request, route }: WriteContext, hash: string): boolean {
  const encoded = pathOfUrl(request.url)
  const url = encoded.includes('%') ? encoded.replace(ENCODED_PART_OF_A_HASH, decodeURIComponent) : encoded
  const plainUrl = withoutHash(url, hash)
  // The handler has not taken the name from the URL's path, unless it has changed the case.
  if (plainUrl === url) return !url.toLowerCase().includes(`.${hash}`)

  // Fastify does not say which route it has found, but two routes that match a URL take different parameters from it.
  const [ours, theirs] = [url, plainUrl].map((each) => paramsOf(route.server, request, each))
  if (ours === undefined || theirs === undefined) return ours === theirs && route.url === undefined
  const names = Object.keys(ours)
  if (names.some((name) => ours[name] !== theirs[name] && patternedParamsOf(route).has(name))) return false
  return names.length === Object.keys(theirs).length && names.every((name) => withoutHash(String(ours[name]), hash) === theirs[name])
}

/** The parameters that some other route limits by a pattern. `/:name(^report)` takes the same parameters as `/:name`. */
function patternedParamsOf (route: RouteInfo): Set<string> {
  let others = patternedByRoute.get(route)
  if (others === undefined) {
    const namesIn = (text: string): string[] => Array.from(text.matchAll(PATTERNED_PARAM), ([, name]) => name as string)
    const [all, own] = [namesIn(route.server.printRoutes()), namesIn(route.url ?? '')]
    others = new Set(all.filter((name) => !own.includes(name) || all.indexOf(name) !== all.lastIndexOf(name)))
    patternedByRoute.set(route, others)
  }
  return others
}

function paramsOf (server: RouteInfo['server'], { method, headers }: FastifyRequest, url: string): Record<string, unknown> | undefined {
  const constraints = { host: headers.host, version: headers['accept-version'] }
  return server.findRoute({ method, url, constraints } as never)?.params
}

function withoutHash (text: string, hash: string): string {
  const start = text.lastIndexOf(`.${hash}`)
  return start === -1 ? text : text.slice(0, start) + text.slice(start + 1 + hash.length)
}
