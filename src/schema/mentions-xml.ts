import { isObject } from '../values/kinds.js'

/**
 * False only when a schema certainly has no `xml` object, in itself or in what it refers to. It is far cheaper than
 * reading the schema's shape, or than having Zod make a JSON Schema.
 */
export function mayMentionXml (schema: unknown, sharedSchemas: () => Record<string, unknown>): boolean {
  const seen = new Set<unknown>()

  function mayMention (part: unknown): boolean {
    if (typeof part === 'function') return '~standard' in part
    if (!isObject(part) || seen.has(part)) return false
    seen.add(part)
    if ('~standard' in part) return mayMentionInZod(part)
    if ('xml' in part || (typeof part.$ref === 'string' && mayMentionAt(part.$ref))) return true
    return Object.values(part).some(mayMention)
  }

  function mayMentionAt (reference: string): boolean {
    const [id = ''] = reference.split('#')
    const target = id === '' ? schema : sharedSchemas()[id]
    return target === undefined || mayMention(target)
  }

  function mayMentionInZod (part: Record<string, unknown>): boolean {
    const definition = isObject(part._zod) ? part._zod.def : undefined
    if (!isObject(definition) || definition.type === 'lazy' || typeof part.meta !== 'function') return true
    return mayMention(part.meta()) || Object.values(definition).some(mayMention)
  }

  return mayMention(schema)
}
