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
const trailersField = field('fastify.reply.trailers')
const appSerializerField = field('fastify.replySerializerDefault')

function routeContextOf (reply: FastifyReply): Fields | undefined {
  const context = contextField(reply.request)
  return isObject(context) ? context : undefined
}

/** False only when the route is known to have no such hook. */
export function mayHaveHook (reply: FastifyReply, name: 'preSerialization' | 'onSend'): boolean {
  return routeContextOf(reply)?.[name] !== null
}

/** The names that `reply.trailer()` was given, if any. */
export function trailerNamesOf (reply: FastifyReply): string[] | undefined {
  const trailers = trailersField(reply)
  const names = isObject(trailers) ? Object.keys(trailers).filter((name) => reply.hasTrailer(name)) : undefined
  return names?.length === 0 ? undefined : names
}

/** The function that `setReplySerializer` gave this route. */
export function appSerializerOf (reply: FastifyReply): ((value: unknown, status: number) => string) | undefined {
  const context = routeContextOf(reply)
  const serialize = context && appSerializerField(context)
  return typeof serialize === 'function' ? serialize as Serialize : undefined
}

/** Whether it is certain that neither this scope nor one around it has a serializer compiler of the app's. */
export function hasDefaultCompiler (server: FastifyInstance): boolean {
  let controller = controllerField(server)
  do {
    if (!isObject(controller) || controller.isCustomSerializerCompiler !== false) return false
    controller = controller.parent
  } while (controller !== undefined)
  return true
}

/** The app's `serializerOpts`, if it is certain that Fastify's own compiler made this route's serializers. */
export function defaultCompilerOptions (reply: FastifyReply): SerializerOptions | undefined {
  const options = optionsField(reply.server)
  const isDefault = routeContextOf(reply)?.serializerCompiler === null && hasDefaultCompiler(reply.server)
  if (!isDefault || !isObject(options)) return undefined
  return isObject(options.serializerOpts) ? options.serializerOpts : {}
}
