import { isObject } from '../values/kinds.js'

/**
 * False only when a schema certainly lacks a keyword, in itself or in what it refers to. It is far cheaper than
 * reading the schema's shape, or than having Zod make a JSON Schema.
 */
export function mayMention (keyword: string, schema: unknown, sharedSchemas: () => Record<string, unknown>): boolean {
  const seen = new Set<unknown>()

  function isIn (part: unknown): boolean {
    if (typeof part === 'function') return '~standard' in part
    if (!isObject(part) || seen.has(part)) return false
    seen.add(part)
    if ('~standard' in part) return isInZod(part)
    if (keyword in part || (typeof part.$ref === 'string' && isAt(part.$ref))) return true
    return Object.values(part).some(isIn)
  }

  function isAt (reference: string): boolean {
    const [id = ''] = reference.split('#')
    const target = id === '' ? schema : sharedSchemas()[id]
    return target === undefined || isIn(target)
  }

  function isInZod (part: Record<string, unknown>): boolean {
    const definition = isObject(part._zod) ? part._zod.def : undefined
    if (!isObject(definition) || definition.type === 'lazy' || typeof part.meta !== 'function') return true
    return isIn(part.meta()) || Object.values(definition).some(isIn)
  }

  return isIn(schema)
}
