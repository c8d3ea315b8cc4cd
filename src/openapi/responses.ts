import { STATUS_CODES } from 'node:http'
import type { DescribeContext, ResponseDescription, Writer } from '../contract.js'
import { contentKey, schemaFor } from '../filter/index.js'
import { essenceOf } from '../http/media-type.js'
import type { RoutePlan } from '../pipeline/route-plan.js'
import type { Schema } from '../schema/references.js'
import { isObject } from '../values/kinds.js'
import { bodyByMediaType } from './bodies.js'
import { resolve, versionOf, type Content, type Document, type Media, type Response } from './document.js'
import { isProblem, problemContent } from './problems.js'

/** A route, with what it wrote of its responses itself. */
export interface DeclaredRoute {
  /** Undefined when it has no writer. */
  readonly plan: RoutePlan | undefined
  readonly produces: readonly string[] | undefined
  readonly response: unknown
  /** Whether its error handler gives a browser a problem as HTML. */
  readonly hasErrorPage: boolean
}

interface Offer {
  readonly writer: Writer | undefined
  readonly mediaType: string | undefined
}

type Responses = Record<string, Response>

const JSON_TYPE = 'application/json'
/** What @fastify/swagger says of a response that has no description. */
const UNDESCRIBED = 'Default Response'

/** The responses of one method of a route, with `content` as in OpenAPI 3 whatever the document's version. */
export function describeResponses (
  document: Document,
  made: Responses,
  route: DeclaredRoute,
  method: string
): Responses {
  const { plan } = route
  const version = versionOf(document)
  const redirects: Responses = {}

  /** `dataFor` gives what the document has for the data under a media type. */
  function written (status: number, dataFor: (mediaType: string | undefined) => Media | undefined): Content {
    const content: Content = {}
    if (plan === undefined) return content
    for (const { writer, mediaType } of offersOf(plan, route.produces)) {
      const data = dataFor(mediaType)
      const context: DescribeContext = {
        route: plan.route,
        mediaType,
        schema: schemaFor(plan.route.schema, status, mediaType),
        documented: data?.schema,
        version,
        resolve: (schema) => resolve(document, schema)
      }
      const described = writer?.describeResponse?.(context) ?? {}
      const type = mediaType ?? described.mediaType
      if (described.redirectStatus !== undefined) {
        redirects[described.redirectStatus] = redirect(described.redirectStatus, version)
      } else if (type !== undefined) {
        content[type] ??= writer === undefined ? data ?? { schema: {} } : mediaOf(type, described, data, context)
      } else if (data !== undefined) {
        content[JSON_TYPE] = data
      }
    }
    return content
  }

  function describe (key: string, response: Response, isSuccess: boolean): Response {
    const status = key === 'default' ? (isSuccess ? 200 : 500) : Number(key.replace(/xx/i, '00'))
    if (hasOwnContent(route, key)) {
      const own = response.content
      if (own === undefined || !isSuccess) return response
      const currentFilter = (type: string | undefined): Media | undefined => own[contentKey(own as OwnContent, type) ?? '']
      const others = written(status, (type) => type === undefined ? undefined : currentFilter(type))
      // Beside the route's own list, "any type" would say less.
      delete others['*/*']
      return { ...response, content: { ...others, ...own } }
    }

    const [data = response.schema && { schema: response.schema }] = Object.values(response.content ?? {})
    if (data === undefined) return response
    const { schema, content, ...rest } = response
    if (!isSuccess && isProblem(document, data.schema)) {
      return { ...rest, content: problemContent(document, data, route.hasErrorPage) }
    }
    if (plan === undefined) return response
    if (status === 204 || status === 304) return rest
    if (isSuccess) return withContent(rest, written(status, () => data))

    // The error handler sends JSON. A handler may also set the status and return a value for the writers.
    const returned = Object.entries(written(status, () => data)).filter(([type]) => type !== '*/*')
    const thrown: Content = status >= 400 && route.produces === undefined ? { [JSON_TYPE]: data } : {}
    return withContent(rest, { ...thrown, ...Object.fromEntries(returned) })
  }

  // Without any response schema, @fastify/swagger makes up a 200.
  const declared = plan !== undefined && route.response === undefined && isMadeUp(made) ? {} : made
  const hasSuccess = Object.keys(declared).some((key) => key.startsWith('2'))
  const defaultIsSuccess = !hasSuccess && declared.default !== undefined && !holdsProblem(document, declared.default)
  const responses: Responses = {}
  for (const [key, response] of Object.entries(declared)) {
    responses[key] = describe(key, response, key.startsWith('2') || (key === 'default' && defaultIsSuccess))
  }
  if (plan === undefined) return responses

  const fixedStatus = plan.status ?? (plan.createdOn.includes(method) ? 201 : undefined)
  const status = fixedStatus ?? 200
  const isCovered = defaultIsSuccess || status in responses || `${String(status)[0]}XX` in responses
  if (!isCovered && (fixedStatus !== undefined || !hasSuccess)) {
    const content = status === 204 ? {} : written(status, () => undefined)
    const onlyRedirects = Object.keys(content).length === 0 && Object.keys(redirects).length > 0
    // A 201 without a schema of its own follows that of 200.
    const like200 = status === 201 ? responses[200] : undefined
    if (!onlyRedirects) responses[status] = like200 ?? withContent({ description: UNDESCRIBED }, content)
  }
  return { ...redirects, ...responses }
}

type OwnContent = Record<string, { schema: Schema | undefined }>

/** Each media type with the writer that sends it. A route's own `produces` takes the place of the writers' types. */
function offersOf ({ choice }: RoutePlan, produces: readonly string[] | undefined): Offer[] {
  const offers = choice.offers.map(({ writer, mediaType: type }) => ({ writer, mediaType: type && essenceOf(type) }))
  if (produces === undefined || produces.length === 0) return offers
  return produces.map((type) => ({
    writer: offers.find(({ mediaType }) => mediaType === undefined || mediaType === essenceOf(type))?.writer,
    mediaType: type
  }))
}

function mediaOf (
  type: string,
  described: ResponseDescription,
  data: Media | undefined,
  context: DescribeContext
): Media {
  const { itemSchema, schema = bodyByMediaType(type, context) } = described
  if (itemSchema !== undefined && context.version >= 3.2) return { itemSchema }
  // An example of the data is none of a text or of bytes.
  return schema.type === 'string' && schema !== data?.schema ? { schema } : { ...data, schema }
}

function hasOwnContent ({ response }: DeclaredRoute, key: string): boolean {
  const entry = isObject(response) ? response[key] ?? response[key.toLowerCase()] : undefined
  return isObject(entry) && isObject(entry.content)
}

/** A transform may have added responses to a route that declares none. */
function isMadeUp (responses: Responses): boolean {
  return JSON.stringify(responses) === JSON.stringify({ 200: { description: UNDESCRIBED } })
}

function holdsProblem (document: Document, { schema, content = {} }: Response): boolean {
  return [schema, ...Object.values(content).map((media) => media.schema)].some((each) => isProblem(document, each))
}

function withContent (response: Response, content: Content): Response {
  return Object.keys(content).length === 0 ? response : { ...response, content }
}

function redirect (status: number, version: number): Response {
  const schema = { type: 'string', format: 'uri-reference' }
  return { description: STATUS_CODES[status] ?? UNDESCRIBED, headers: { Location: version < 3 ? schema : { schema } } }
}
