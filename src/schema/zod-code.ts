import { isObject } from '../values/kinds.js'

/** The source of the app's functions in a Zod schema. Codecs and the like change a response, and show in no JSON Schema. */
export function codeIn (schema: unknown): string[] {
  const code: string[] = []
  const parts = new Set([schema])
  for (const part of parts) {
    if (Array.isArray(part)) part.forEach((item) => parts.add(item))
    const definition: unknown = isObject(part) && isObject(part._zod) ? part._zod.def : undefined
    if (!isObject(definition)) continue
    parts.add(Object.values(definition.shape ?? {}))
    // By descriptor, as the getter of a default would run the app's code.
    for (const { value } of Object.values(Object.getOwnPropertyDescriptors(definition))) {
      if (typeof value === 'function') code.push(String(value))
      else parts.add(value)
    }
  }
  return code
}
