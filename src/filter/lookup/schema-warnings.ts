import type { RouteInfo } from '../../contract.js'
import { errors, placeOf } from '../../errors.js'
import { hasStockCompiler } from '../../fastify/internals.js'
import { warn } from '../../options/warn.js'
import { mayMention } from '../../schema/mentions.js'
import { shapeOf } from '../../schema/shape-of.js'
import { innerShapes } from '../../schema/shape.js'
import { sharedSchemasOf } from '../../schema/snapshots.js'
import { isObject } from '../../values/kinds.js'
import { contentOf, isShorthand, type Content } from './response-entry.js'

const checked = new WeakSet<RouteInfo>()

/** Warns, once a route, of a response schema that seems to hide what it does not. */
export function warnOfSchemas (route: RouteInfo): void {
  const responses = route.schema?.response
  if (!isObject(responses) || checked.has(route)) return
  checked.add(route)
  const places = Object.entries(responses).flatMap(([status, entry]) => {
    const content = contentOf(entry)
    if (content === undefined) return isShorthand(entry) ? [status] : []
    return Object.keys(content).filter((type) => isShorthand(content[type]?.schema)).map((type) => `${status} ${type}`)
  })
  const { server } = route
  if (places.length > 0) warn(server.log, new errors.FST_RESPOND_SCHEMA_IGNORED(placeOf(route), places.join(' and ')))

  // Another compiler may well leave such a property out.
  const names = hasStockCompiler(server) ? writeOnlyProperties(route) : []
  if (names.length > 0) warn(server.log, new errors.FST_RESPOND_WRITE_ONLY(placeOf(route), `"${names.join('", "')}"`))
}

function writeOnlyProperties ({ schema, server }: RouteInfo): string[] {
  const shared = sharedSchemasOf(server)
  const schemas = Object.values(schema?.response ?? {})
    .flatMap((entry) => contentOf(entry) ? Object.values(contentOf(entry) as Content).map((each) => each.schema) : entry)
    .filter((each) => isObject(each) && !('~standard' in each) && mayMention('writeOnly', each, shared))
  const shapes = new Set(schemas.map((each) => shapeOf(each, shared)))
  const names = new Set<string>()
  for (const shape of shapes) {
    for (const [name, { isWriteOnly }] of shape.properties) if (isWriteOnly) names.add(name)
    for (const part of innerShapes(shape)) shapes.add(part)
  }
  return [...names]
}
