import type { RouteInfo } from '../../contract.js'
import { errors, placeOf } from '../../errors.js'
import { warn } from '../../options/warn.js'
import { isObject } from '../../values/kinds.js'
import { contentOf, isShorthand } from './response-entry.js'

const checked = new WeakSet<RouteInfo>()

/** Warns, once a route, of a response schema that looks like a filter and is none. */
export function warnOfShorthand (route: RouteInfo): void {
  const responses = route.schema?.response
  if (!isObject(responses) || checked.has(route)) return
  checked.add(route)
  const places = Object.entries(responses).flatMap(([status, entry]) => {
    const content = contentOf(entry)
    if (content === undefined) return isShorthand(entry) ? [status] : []
    return Object.keys(content).filter((type) => isShorthand(content[type]?.schema)).map((type) => `${status} ${type}`)
  })
  if (places.length === 0) return
  warn(route.server.log, new errors.FST_RESPOND_SCHEMA_IGNORED(placeOf(route), places.join(' and ')))
}
