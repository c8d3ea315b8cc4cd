import type { FastifyInstance, FastifySchema, RouteOptions } from 'fastify'
import { essenceOf } from '../http/media-type.js'
import type { Document, Operation } from '../openapi/document.js'
import { describeOperation } from '../openapi/operation.js'
import type { DeclaredRoute } from '../openapi/responses.js'
import { loadYaml, type StringifyYaml } from '../openapi/yaml.js'
import type { RoutePlan } from '../pipeline/route-plan.js'
import { sendsHtml } from '../openapi/page-mark.js'
import { isObject } from '../values/kinds.js'

/**
 * @fastify/swagger copies an extension from a route's schema to its operation, so a number under this key says which
 * route an operation came from. It counts from 1, since Zod's transform drops what is falsy.
 */
const MARK = 'x-fastify-respond-route'

type Documented = FastifySchema & { produces?: readonly string[], [MARK]?: number }
type MakeDocument = (options?: { yaml?: boolean }) => unknown
type WithSwagger = FastifyInstance & { swagger: MakeDocument }

interface Entry {
  readonly options: RouteOptions
  readonly plan: RoutePlan | undefined
  /** The `produces` that came from the writers. */
  readonly listed: readonly string[] | undefined
  hasErrorPage: boolean
}

const correctors = new WeakMap<MakeDocument, Corrector>()

/** The OpenAPI documents that the routes of one app appear in. */
export class Documents {
  readonly #correctors = new Set<Corrector>()

  /** `plan` is undefined for a route with no writer, which may still answer with problems. */
  add (server: FastifyInstance, options: RouteOptions, plan: RoutePlan | undefined): void {
    const entry = { options, plan, listed: plan && listMediaTypes(options, plan), hasErrorPage: false }
    const found = correctorsOf(server)
    // Fastify settles a route's error handler at this same step of the boot.
    if (found.length > 0) {
      server.after(() => { entry.hasErrorPage = sendsHtml(options.errorHandler ?? server.errorHandler) })
    }
    for (const corrector of found) {
      this.#correctors.add(corrector)
      corrector.entries.push(entry)
    }
  }

  /** An app without @fastify/swagger loads nothing here. */
  async prepare (): Promise<void> {
    for (const corrector of this.#correctors) corrector.stringifyYaml = await loadYaml()
  }
}

/** For every reader of `produces`, such as a document under another decorator than `swagger`. */
function listMediaTypes (options: RouteOptions, { choice }: RoutePlan): readonly string[] | undefined {
  const schema: Documented | undefined = options.schema
  const produces = [...new Set(choice.offers.flatMap(({ mediaType }) => mediaType === undefined ? [] : essenceOf(mediaType)))]
  if (produces.length === 0 || schema?.produces !== undefined) return undefined
  options.schema = { ...schema, produces } as Documented
  return produces
}

/** A route is in the document of its own scope, and of each scope around it. */
function correctorsOf (server: FastifyInstance): Corrector[] {
  const found: Corrector[] = []
  for (let scope: unknown = server; hasSwagger(scope); scope = Object.getPrototypeOf(scope)) {
    if (Object.hasOwn(scope, 'swagger')) found.push(correctors.get(scope.swagger) ?? new Corrector(scope))
  }
  return found
}

function hasSwagger (scope: unknown): scope is WithSwagger {
  return isObject(scope) && typeof scope.swagger === 'function'
}

/**
 * Wraps `app.swagger()`, and corrects the finished document. Only there is every schema JSON Schema, whatever
 * language the route spoke, and the version known. The route's own schemas, which filter and validate, are not touched.
 */
class Corrector {
  readonly entries: Entry[] = []
  stringifyYaml: StringifyYaml | undefined
  readonly #make: MakeDocument
  #document: unknown
  #yaml: string | undefined

  constructor (scope: WithSwagger) {
    this.#make = scope.swagger.bind(scope)
    scope.swagger = (options) => {
      if (!options?.yaml) return this.#corrected()
      return this.stringifyYaml === undefined
        ? this.#make(options)
        : (this.#yaml ??= this.stringifyYaml(this.#corrected(), { strict: false }))
    }
    correctors.set(scope.swagger, this)
  }

  #corrected (): unknown {
    if (this.#document !== undefined) return this.#document
    const document = this.#makeMarked()
    if (isObject(document)) this.#correct(document)
    return (this.#document = document)
  }

  #makeMarked (): unknown {
    const schemas = this.entries.map(({ options }) => options.schema)
    this.entries.forEach(({ options }, index) => { options.schema = { ...options.schema, [MARK]: index + 1 } as Documented })
    try {
      return this.#make()
    } finally {
      this.entries.forEach(({ options }, index) => { options.schema = schemas[index] })
    }
  }

  #correct (document: Document): void {
    const items = Object.values(document.paths ?? {}).flatMap((item) => [item, item.additionalOperations ?? {}])
    const corrected = items.flatMap((item) => Object.entries(item).flatMap(([method, operation]) => {
      if (!isObject(operation)) return []
      const { [MARK]: mark = markOfTwin(item, method), ...made }: Operation = operation
      const entry = this.entries[Number(mark) - 1]
      if (entry === undefined) return []
      return { item, method, operation: describeOperation(document, made, declared(entry), method.toUpperCase()) }
    }))
    // Only now, so that a writer that throws leaves the marks for the next call.
    for (const { item, method, operation } of corrected) item[method] = operation
  }
}

/** @fastify/swagger keeps a copy of a HEAD route that has an operationId, and no mark reaches that. */
function markOfTwin (item: Record<string, unknown>, method: string): unknown {
  const { get, head } = item
  const isTwin = method === 'head' && isObject(get) && isObject(head) && head.operationId === `${String(get.operationId)}-head`
  return isTwin ? get[MARK] : undefined
}

function declared ({ options, plan, listed, hasErrorPage }: Entry): DeclaredRoute {
  const { produces, response }: Documented = options.schema ?? {}
  return { plan, response, produces: produces === listed ? undefined : produces, hasErrorPage }
}
