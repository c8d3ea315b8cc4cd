import { RefResolver } from 'json-schema-ref-resolver'

export type Schema = Record<string, unknown>
/** A schema, and the id against which its references resolve. */
export type Located = [schema: unknown, baseId: string]
/** A scope's shared schemas. One function serves all its routes, so that they share one index. */
export type SharedSchemas = () => Record<string, unknown>

export const ROOT_ID = 'fastify-respond:response'

const indexes = new WeakMap<SharedSchemas, RefResolver>()

/**
 * Follows references as Fastify's serializer does: an `$id` within the route's schema hides a shared one, and of the
 * shared ones the first stands. One that leads nowhere costs only speed, names and columns.
 */
export function referenceFollower (root: Schema, shared: SharedSchemas): (ref: string, baseId: string) => Located {
  let own: RefResolver | undefined
  return (ref, baseId) => {
    const [document, fragment = ''] = ref.split('#')
    const id = document || baseId
    own ??= indexOf({ [typeof root.$id === 'string' ? root.$id : ROOT_ID]: root })
    const resolver = own.hasSchema(id) ? own : sharedIndex(shared)
    return [resolver.hasSchema(id) ? resolver.getSchema(id, `#${fragment}`) : undefined, id]
  }
}

function sharedIndex (shared: SharedSchemas): RefResolver {
  let index = indexes.get(shared)
  if (index === undefined) indexes.set(shared, index = indexOf(shared()))
  return index
}

function indexOf (schemas: Record<string, unknown>): RefResolver {
  const resolver = new RefResolver()
  for (const [id, schema] of Object.entries(schemas)) {
    try {
      if (!resolver.hasSchema(id)) resolver.addSchema(schema, id)
    } catch {
      // Two different schemas under one id: the first stands.
    }
  }
  return resolver
}
