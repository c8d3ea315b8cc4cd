import mime from 'mime'

export const UNKNOWN_TYPE = 'application/octet-stream'
const IS_UTF_8 = /^(?:text\/|application\/(?:javascript|json))/

/**
 * One string for each type that the table has, so that Node and Fastify need not flatten and hash a new one
 * each time.
 */
const contentTypes = new Map<string, string>()

/** The Content-Type for a file name, from the same table as @fastify/static's. */
export function typeOfName (name: string): string {
  return knownTypeOf(name) ?? UNKNOWN_TYPE
}

/** Undefined for a name without a known extension. */
export function knownTypeOf (name: string): string | undefined {
  const dot = name.lastIndexOf('.')
  // Given a whole name, the table would take a file called just "html" for a page.
  const type = dot > 0 ? mime.getType(name.slice(dot + 1)) : null
  if (type === null) return undefined
  let contentType = contentTypes.get(type)
  if (contentType === undefined) {
    contentType = IS_UTF_8.test(type) ? `${type}; charset=utf-8` : type
    contentTypes.set(type, contentType)
  }
  return contentType
}
