import { allowsList } from '../schema/shape.js'
import { isThenable } from '../values/kinds.js'
import { copyWith, type Members } from '../values/members.js'
import { guardLikelyPromises } from '../values/stray-promises.js'
import { schemaShows, type Filter } from './strategy.js'
import { withoutCollection } from './values.js'

// A query that is both thenable and async iterable, as Mongoose's are. Its iterator runs a `find`, whatever the query is.

/**
 * The value with the result of each such member in its place, unless the schema or the `rows` option says that the
 * member is a list, or the schema hides it. Undefined if there is nothing to wait for.
 */
export function withQueriesAwaited (
  value: object, streams: Map<string, object>, { outline }: Filter, rowsKey: string | undefined
): Promise<Members> | undefined {
  const { binding, shape } = outline
  const isHidden = (key: string): boolean => binding.properties.size > 0 && !schemaShows(binding, key)
  const queries = [...streams].filter(([key, member]) =>
    isThenable(member) && key !== rowsKey && !allowsList(outline.member(key).shape) && !isHidden(key))
  if (queries.length === 0) return undefined
  guardLikelyPromises(value)
  return Promise.all(queries.map(async ([key, query]) => [key, await query]))
    .then((results) => copyWith(withoutCollection(value), Object.fromEntries(results), shape.properties.keys()))
}
