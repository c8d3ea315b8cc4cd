// What the data path must know of Fastify, and no public API tells. Each answer has a safe side, which is
// what it gives when a later Fastify keeps the fact elsewhere: then only speed is lost.
import type { FastifyInstance, FastifyReply } from 'fastify'
import { isObject } from '../values/kinds.js'

export type Serialize = (value: unknown) => string
export type SerializerOptions = Readonly<Record<string, unknown>>

type Fields = Record<PropertyKey, unknown>

/** Reads the field that Fastify keeps under the symbol of this description. */
function field (description: string): (holder: object) => unknown {
  let key: symbol | undefined
  return (holder) => {
    const known = key === undefined ? undefined : (holder as Fields)[key]
    if (known !== undefined) return known
    // Each copy of Fastify in a process has symbols of its own.
    for (let owner: object | null = holder; owner !== null; owner = Object.getPrototypeOf(owner)) {
      key = Object.getOwnPropertySymbols(owner).find((symbol) => symbol.description === description)
      if (key !== undefined) return (holder as Fields)[key]
    }
  }
}

const contextField = field('fastify.context')
const optionsField = field('fastify.options')
const controllerField = field('fastify.schemaController')
const hooksField = field('fastify.hooks')
const replyClassField = field('fastify.Reply')
const trailersField = field('fastify.reply.trailers')
const hijackedField = field('fastify.reply.hijacked')
const appSerializerField = field('fastify.replySerializerDefault')

function routeContextOf (reply: FastifyReply): Fields | undefined {
  const context = contextField(reply.request)
  return isObject(context) ? context : undefined
}

/** False only when the route is known to have no such hook. */
export function mayHaveHook (reply: FastifyReply, name: 'preSerialization' | 'onSend'): boolean {
  return routeContextOf(reply)?.[name] !== null
}

/** What holds the reply decorators of a scope. */
export function replyPrototypeOf (server: FastifyInstance): object {
  return Object(replyClassField(server)).prototype ?? {}
}

/** The names that `reply.trailer()` was given, if any. */
export function trailerNamesOf (reply: FastifyReply): string[] | undefined {
  const trailers = trailersField(reply)
  const names = isObject(trailers) ? Object.keys(trailers).filter((name) => reply.hasTrailer(name)) : undefined
  return names?.length === 0 ? undefined : names
}

/** `reply.sent` is true after `hijack()` too, and cannot tell that from a response that has gone. */
export function isHijacked (reply: FastifyReply): boolean {
  return reply.sent && (!reply.raw.writableEnded || hijackedField(reply) === true)
}

/** The function that `setReplySerializer` gave this route. */
export function appSerializerOf (reply: FastifyReply): ((value: unknown, status: number) => string) | undefined {
  const context = routeContextOf(reply)
  const serialize = context && appSerializerField(context)
  return typeof serialize === 'function' ? serialize as Serialize : undefined
}

/**
 * Whether it is certain that this scope compiles with the factory that Fastify brings, from the schemas that it was
 * given. Fastify's own flag for that stays false after `setSchemaController`.
 */
export function hasStockCompiler (server: FastifyInstance): boolean {
  const options = optionsField(server)
  if (!isObject(options)) return false
  const { bucket, compilersFactory } = Object(options.schemaController)
  if (bucket !== undefined || Object(compilersFactory).buildSerializer) return false

  // So the outermost controller was made with Fastify's own, and no other may differ from it.
  const controllers: Fields[] = []
  for (let each = controllerField(server); isObject(each); each = each.parent) controllers.push(each)
  const original = Object(controllers.at(-1)?.opts)
  const stock: unknown = original.compilersFactory?.buildSerializer
  return typeof stock === 'function' && controllers.every(({ compilersFactory, opts, isCustomSerializerCompiler }) =>
    (Object(compilersFactory).buildSerializer ?? stock) === stock && Object(opts).bucket === original.bucket && isCustomSerializerCompiler === false)
}

/** The app's `serializerOpts`, if it is certain that Fastify's own compiler made this route's serializers. */
export function stockCompilerOptions (reply: FastifyReply): SerializerOptions | undefined {
  const context = routeContextOf(reply)
  if (context === undefined || context.serializerCompiler !== null || !hasStockCompiler(reply.server)) return undefined
  const { serializerOpts } = optionsField(reply.server) as Fields
  return isObject(serializerOpts) ? serializerOpts : {}
}

/**
 * Compiles a schema with a new compiler of Fastify's own. The scope's compiler is not used, because it forgets a shared
 * schema for good once it has compiled a root with the same `$id`.
 */
export function compileWithStock (
  server: FastifyInstance, options: SerializerOptions, schema: unknown, shared: Record<string, unknown>
): Serialize | undefined {
  return Object(controllerField(server)).getSerializerBuilder?.()(shared, options)({ schema })
}

/** Runs a hook as soon as Fastify has compiled every route, ahead of the app's own `onReady` hooks. */
export function onCompiled (server: FastifyInstance, hook: () => void): void {
  let root = server
  while (!isRootScope(root)) root = Object.getPrototypeOf(root)
  root.addHook('onReady', hook)
  const hooks: unknown = Object(hooksField(root)).onReady
  if (Array.isArray(hooks) && hooks.at(-1) === hook) hooks.unshift(hooks.pop())
}

/** Each other scope is derived from its parent. */
export function isRootScope (server: FastifyInstance): boolean {
  return !('register' in Object.getPrototypeOf(server))
}
