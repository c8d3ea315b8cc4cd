import { errors, kindOf } from '../../errors.js'
import { isObject, isThenable } from '../../values/kinds.js'

export type Field = [name: string, value: string]

/** The fields as ordered pairs of text. Refuses what a form could only mangle. */
export function fieldsOf (fields: unknown, place: string): Field[] {
  function refuse (needed: string, found: string, remedy: string): never {
    throw new errors.FST_RESPOND_INVALID_VALUE(place, 'formRedirect', needed, found, remedy)
  }

  function textOf (value: unknown): string {
    if (value instanceof Date) {
      return value.toJSON() ?? refuse('text in each field', 'an invalid date', 'Check the code that computes it.')
    }
    if (!['string', 'number', 'bigint', 'boolean'].includes(typeof value)) refuse('text in each field', kindOf(value), 'Encode it as a string.')
    const text = String(value)
    return text.includes('\0') ? refuse('text in each field', 'a NUL character', 'Encode it, as base64 for example.') : text
  }

  if (!isObject(fields)) refuse('{ fields }', `${kindOf(fields)} as fields`, 'Return an object, a list of pairs or URLSearchParams there.')
  if (isThenable(fields)) refuse('{ fields }', 'a promise as fields', 'Await it.')
  const pairs: unknown[] = Symbol.iterator in fields ? Array.from(fields as unknown as Iterable<unknown>) : Object.entries(fields)
  return pairs.flatMap((pair) => {
    if (!Array.isArray(pair) || pair.length !== 2) refuse('pairs of name and value', `${kindOf(pair)} among them`, 'Return [name, value] for each field.')
    const name = textOf(pair[0]) || refuse('a name for each field', 'an empty one', 'A browser would not send it.')
    return [pair[1]].flat().filter((value) => value !== null && value !== undefined).map((value): Field => [name, textOf(value)])
  })
}
