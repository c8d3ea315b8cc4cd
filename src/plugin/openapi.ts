import type { FastifySchema, RouteOptions } from 'fastify'
import { essenceOf } from '../http/media-type.js'
import type { RoutePlan } from '../pipeline/route-plan.js'
import type { Choice } from '../pipeline/writer-choice.js'
import { contentKey, type StatusEntry } from '../data/govern/response-entry.js'

type Documented = FastifySchema & { produces?: readonly string[] }

/** Tells @fastify/swagger the route's media types, unless the route names them itself. */
export function listMediaTypes (route: RouteOptions, choice: Choice): void {
  const schema: Documented | undefined = route.schema
  const produces = [...new Set(choice.offers.flatMap(({ mediaType }) => mediaType === undefined ? [] : essenceOf(mediaType)))]
  if (produces.length > 0 && schema?.produces === undefined) route.schema = { ...schema, produces } as Documented
}

/**
 * An OpenAPI 3 document shows `produces` only beside a plain response schema, so this fills in the other cases.
 * It runs once the serializers are compiled: from then on only documentation reads the route's options.
 */
export function completeResponses (route: RouteOptions, plan: RoutePlan): void {
  const { server } = plan.route
  const { produces, response }: Documented = route.schema ?? {}
  if (produces === undefined || !server.hasDecorator('swagger')) return

  const responses = Object.entries(response ?? {}).map(([status, entry]) => {
    const content: StatusEntry['content'] = entry.content
    if (content === undefined || !/^(2|default)/.test(status)) return [status, entry]
    const missing = produces.map((type) => [type, content[contentKey(content, type) ?? ''] ?? {}])
    return [status, { ...entry, content: { ...Object.fromEntries(missing), ...content } }]
  })

  // The transform that goes with another schema language, such as Zod, would refuse an empty JSON schema.
  const compiler = route.serializerCompiler ?? server.serializerCompiler
  const takesJsonSchema = compiler === undefined || compiler.name === 'bound responseSchemaCompiler'
  if (takesJsonSchema && !responses.some(([status]) => /^(2|default)/.test(status))) responses.push([plan.status ?? (plan.createdOn.includes(String(route.method)) ? 201 : 200), {}])
  if (responses.length > 0) route.schema = { ...route.schema, response: Object.fromEntries(responses) }
}
