import type { RoutePlan } from '../pipeline/route-plan.js'
import type { Schema } from '../schema/references.js'
import { resolve, versionOf, type Document, type Operation } from './document.js'
import { describeResponses, type DeclaredRoute } from './responses.js'
import { toSwagger2 } from './swagger-2.js'

/** The operation that @fastify/swagger made of a route, corrected to what the route's writers send. */
export function describeOperation (
  document: Document,
  made: Operation,
  route: DeclaredRoute,
  method: string
): Operation {
  const responses = describeResponses(document, made.responses ?? {}, route, method)
  const operation = versionOf(document) < 3 ? toSwagger2(made, responses, route) : { ...made, responses }

  const format = route.plan && formatParameter(route.plan, versionOf(document))
  const parameters = made.parameters ?? []
  const isDeclared = parameters.map((each) => resolve(document, each))
    .some((each) => each.in === 'query' && each.name === format?.name)
  return format === undefined || isDeclared ? operation : { ...operation, parameters: [...parameters, format] }
}

function formatParameter ({ choice, formatParam }: RoutePlan, version: number): Schema | undefined {
  const names = [...new Set(choice.writers.flatMap((writer) => writer.format ?? []))]
  if (!choice.negotiated || formatParam === undefined || names.length === 0) return undefined
  const schema = { type: 'string', enum: names }
  return {
    in: 'query',
    name: formatParam,
    required: false,
    description: 'The format of the response. It takes precedence over the Accept header.',
    ...version < 3 ? schema : { schema }
  }
}
