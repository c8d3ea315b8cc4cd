import type { RouteInfo } from '../../contract.js'
import { contentKey } from '../../filter/index.js'
import { messageOf } from '../../errors.js'
import { mayMention } from '../../schema/mentions.js'
import { shapeOf } from '../../schema/shape-of.js'
import { sharedSchemasOf } from '../../schema/snapshots.js'
import { isObject } from '../../values/kinds.js'
import { Layout, type LayoutOptions } from './layout.js'

type Content = Record<string, { schema: unknown }>

/** Lays out each response schema that governs XML on a route, so that one which cannot be XML stops the boot. */
export function checkLayouts (route: RouteInfo, mediaTypes: readonly string[], options: LayoutOptions): void {
  const shared = sharedSchemasOf(route.server)
  // Only `xml` objects can ask for what is not well-formed.
  const layOut = (schema: unknown): unknown =>
    mayMention('xml', schema, shared) && new Layout(shapeOf(schema, shared), options)
  for (const [status, entry] of Object.entries(route.schema?.response ?? {})) {
    const content = isObject(entry) && isObject(entry.content) ? entry.content as Content : undefined
    const schemas = mediaTypes.map((type) => content ? content[contentKey(content, type) ?? '']?.schema : entry)
    try {
      for (const schema of new Set(schemas)) layOut(schema)
    } catch (cause) {
      throw new Error(`response ${status}: ${messageOf(cause)}`, { cause })
    }
  }
}
