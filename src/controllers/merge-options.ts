import type { RouteShorthandOptions } from 'fastify'
import { HOOKS } from './annotated-route.js'

/** Lays route options over those of a class. Hooks add up, `schema` and `config` merge by key, and the rest is replaced. */
export function mergeOptions (shared: RouteShorthandOptions, own: RouteShorthandOptions): RouteShorthandOptions {
  const inherited = Object.entries(shared).filter(([name]) => Reflect.get(own, name) === undefined)
  return {
    ...own,
    ...Object.fromEntries(inherited),
    ...Object.fromEntries(HOOKS.map((hook) => [hook, [shared[hook] ?? [], own[hook] ?? []].flat()])),
    ...shared.schema && { schema: { ...shared.schema, ...own.schema } },
    ...shared.config && { config: { ...shared.config, ...own.config } }
  }
}
