import { RefResolver } from 'json-schema-ref-resolver'

export type Schema = Record<string, unknown>
/** A schema, and the id against which its references resolve. */
export type Located = [schema: unknown, baseId: string]
export type SharedSchemas = () => Record<string, unknown>

export const ROOT_ID = 'fastify-respond:response'

/** A reference that leads nowhere costs only names and columns: what is sent is for the route's serializer to say. */
export function referenceFollower (root: Schema, shared: SharedSchemas): (ref: string, baseId: string) => Located {
  const resolver = new RefResolver()
  function add (schema: unknown, id: string): void {
    try {
      if (!resolver.hasSchema(id)) resolver.addSchema(schema, id)
    } catch {
      // Two different schemas under one id: the first stands.
    }
  }

  return (ref, baseId) => {
    const [document, fragment = ''] = ref.split('#')
    const id = document || baseId
    add(root, typeof root.$id === 'string' ? root.$id : ROOT_ID)
    if (!resolver.hasSchema(id)) {
      const schemas = shared()
      for (const sharedId of id in schemas ? [id] : Object.keys(schemas)) add(schemas[sharedId], sharedId)
    }
    return [resolver.hasSchema(id) ? resolver.getSchema(id, `#${fragment}`) : undefined, id]
  }
}
