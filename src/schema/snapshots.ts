// Fastify compiles a response schema once, and later changes to it show nothing more. So each is copied at that moment.
import type { FastifyInstance, FastifySchema } from 'fastify'
import { isObject } from '../values/kinds.js'
import type { Members } from '../values/members.js'
import { isPlainObject } from './json-schema.js'
import type { SharedSchemas } from './references.js'

/** A route's schemas as Fastify compiled them. */
export interface Snapshot {
  readonly response: unknown
  readonly shared: SharedSchemas
}

/** By scope, since a route's schema may serve in several, and in several apps. */
const snapshots = new WeakMap<FastifyInstance, WeakMap<FastifySchema, Snapshot>>()
const sharedByScope = new WeakMap<FastifyInstance, SharedSchemas>()

/** To be called before anything else runs once Fastify has compiled these routes. */
export function takeSnapshots (routes: Iterable<readonly [FastifyInstance, FastifySchema | undefined]>): void {
  const copies = new Map<object, unknown>()
  for (const [server, schema] of routes) {
    if (schema?.response === undefined) continue
    let ofScope = snapshots.get(server)
    if (ofScope === undefined) {
      snapshots.set(server, ofScope = new WeakMap())
      const shared = copyOfSchema(server.getSchemas(), copies)
      sharedByScope.set(server, () => shared)
    }
    ofScope.set(schema, { response: copyOfSchema(schema.response, copies), shared: sharedSchemasOf(server) })
  }
}

/** Undefined for a route that was declared before the plugin. */
export function snapshotOf (server: FastifyInstance, schema: FastifySchema | undefined): Snapshot | undefined {
  return schema && snapshots.get(server)?.get(schema)
}

export function sharedSchemasOf (server: FastifyInstance): SharedSchemas {
  return sharedByScope.get(server) ?? (() => server.getSchemas())
}

/** A schema object of a library is left as it is. */
export function copyOfSchema<T> (schema: T, copies = new Map<object, unknown>()): T {
  if (!isObject(schema) || !(Array.isArray(schema) || isPlainObject(schema)) || '~standard' in schema) return schema
  if (!copies.has(schema)) {
    const copy = (Array.isArray(schema) ? [...schema] : { ...schema }) as Members
    copies.set(schema, copy)
    for (const key of Object.keys(copy)) if (isObject(copy[key])) copy[key] = copyOfSchema(copy[key], copies)
  }
  return copies.get(schema) as T
}
