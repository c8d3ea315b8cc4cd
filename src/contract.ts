import type { FastifyInstance, FastifyReply, FastifyRequest, FastifySchema } from 'fastify'

/**
 * Turns a value into a response body. Plain objects and class instances both serve.
 *
 * @example
 * const shout: Writer<string> = { mediaTypes: ['text/plain'], write: (value) => value.toUpperCase() }
 */
export interface Writer<T = unknown> {
  /** The types on offer, preferred first. Without them, the writer sets the type for each value. */
  readonly mediaTypes?: readonly string[]
  /** The name that selects this writer through the plugin's `formatParam`. */
  readonly format?: string
  /** Runs once a route, before the app is ready; a throw stops the boot. `write` must work without it. */
  prepare?(route: RouteInfo): void | Promise<void>
  /** Never runs for status 304, nor for `null`, `undefined` or status 204 unless `writesEmpty` asks for it. */
  write(value: T, context: WriteContext): Body | Promise<Body>
  /**
   * What the OpenAPI document says of this writer's response. Without it, the media type decides: JSON and YAML
   * are the route's schema, other text is a string, and the rest is binary.
   */
  describeResponse?(context: DescribeContext): ResponseDescription | undefined
  /** True has `write` run where the response would be empty: for `null`, `undefined` or status 204. */
  writesEmpty?(value: unknown): boolean
  /**
   * Where one media type has several forms, the name of the one that this request gets, which goes into the tag from
   * `respond()`'s `etag`. It should add to Vary what decides that.
   */
  variant?(reply: FastifyReply): string | undefined
  /** True leaves a response of this error status to a later writer of the list that offers the same type, if there is one. */
  declines?(status: number): boolean
  /** The writer to which this one hands a value, if any. `@Produces` asks, so that a class keeps its own writer. */
  writerFor?(value: unknown): Writer<never> | undefined
}

/** What `describeResponse` is asked about: one status of one route, under one media type. */
export interface DescribeContext {
  /** The route that is being documented. */
  readonly route: RouteInfo
  /** Undefined for a writer that has no `mediaTypes`. */
  readonly mediaType: string | undefined
  /** The route's response schema for this status and media type, as the route declared it. */
  readonly schema: unknown
  /** The same schema as the document has it, which is always JSON Schema. Copy it to change it. */
  readonly documented: Record<string, unknown> | undefined
  /** The document's version without its last part: 2, 3, 3.1 or 3.2. */
  readonly version: number
  /** Follows a `$ref` of the document. Any other schema comes back as it is. */
  readonly resolve: (schema: Record<string, unknown>) => Record<string, unknown>
}

/** A writer's response, for the OpenAPI document. What is left out follows from the media type. */
export interface ResponseDescription {
  /** The JSON Schema of the body. */
  schema?: Record<string, unknown>
  /** The JSON Schema of each line or event. From OpenAPI 3.2, it takes the place of `schema`. */
  itemSchema?: Record<string, unknown>
  /** The type, or range of types, of a writer that has no `mediaTypes`. */
  mediaType?: string
  /** The writer answers with this status and a Location, in place of a body. */
  redirectStatus?: number
}

/** One writer, which is always used, or a list, which is negotiated. */
export type WriterChoice = Writer<never> | ReadonlyArray<Writer<never>>

/** What a writer produces. `undefined` sends no body. */
export type Body = string | Uint8Array | NodeJS.ReadableStream | WebStream | ChunkStream | DataBody | StreamedDataBody | undefined

/** A body that comes in chunks. */
export interface ChunkStream extends AsyncIterable<string | Uint8Array> {
  /** For an event stream that the app's closing cuts short: close the source, yield a last word, and end. */
  interrupt?: ((reason: Error) => void) | undefined
}

/** A web `ReadableStream`, as either the DOM or Node types it. */
export interface WebStream {
  readonly locked: boolean
  getReader(): unknown
}

/** A body that is encoded only after the route's `preSerialization` hooks have seen `data`. */
export interface DataBody {
  readonly data: unknown
  encode(data: unknown): string | Uint8Array
}

/** The same for an encoding that is a stream. */
export interface StreamedDataBody {
  readonly data: unknown
  stream(data: unknown): AsyncIterable<string | Uint8Array>
}

/** What a writer's `write` gets beside the value. */
export interface WriteContext {
  /** The request that is being answered. */
  readonly request: FastifyRequest
  /** For headers and status. The plugin does the sending. */
  readonly reply: FastifyReply
  /** The same object for every request of a route, so it can key a WeakMap. */
  readonly route: RouteInfo
  /** The chosen one of the writer's `mediaTypes`. */
  readonly mediaType: string | undefined
  /** The route's response schema for this status and media type. */
  readonly schema: unknown
  /** Aborts when the client leaves or the app closes; with `closeGraceMs`, that long after. */
  readonly signal: AbortSignal
  /** Hands the request to the app's not-found handler: `return context.notFound()`. */
  readonly notFound: () => undefined
  /** What the response schema lets through of a whole value, as plain objects, arrays and primitives. */
  readonly filter: <Visible = unknown>(value: unknown) => Visible
  /**
   * The filtered rows of an array, a stream or one record. A stream is read as the rows are asked for, and is closed
   * when the response ends.
   *
   * @example
   * async * write (value, { rows }) { for await (const row of rows<Product>(value)) yield `${row.name}\n` }
   */
  readonly rows: <Row = Record<string, unknown>>(value: unknown) => AsyncIterable<Row>
  /** Whether a writer that has waited may still set headers. After a timeout they would land on the error response. */
  readonly ownsReply: () => boolean
  /** Tells the plugin's `onStreamError` of a failure that the writer has put into the body, in place of throwing it. */
  readonly reportStreamError: (error: Error) => void
}

/** What a writer may know of a route, at boot and in each request. */
export interface RouteInfo {
  /** A list for a route that was declared with several. */
  readonly method: string | readonly string[]
  /** Undefined in a not-found handler. */
  readonly url: string | undefined
  /** All of the route's schemas, as it declared them. */
  readonly schema: FastifySchema | undefined
  /** The scope that declared the route. */
  readonly server: FastifyInstance
  /** The templates of the route's scope, for a writer that renders one. */
  readonly views: Views
}

/** The templates of a scope. In place of the options, both methods also take just the layout. */
export interface Views {
  /** Renders a template with this data, inside its layout. */
  render(name: string, data: object, options?: string | false | RenderOptions): Promise<string>
  /** Rejects when an Eta template, its layout or a partial is missing or broken. Without a name, checks the layout alone. */
  check(name: string | undefined, options?: string | false | RenderOptions): Promise<void>
}

/** How one template is rendered. */
export interface RenderOptions {
  /** Overrides the default layout, and `false` drops it. */
  layout?: string | false | undefined
  /** Under `text/plain`, Eta's `<%= %>` does not escape, and the line break after it is kept. */
  mediaType?: string | undefined
  /** Gives only this block of the page, without a layout. It needs Eta in the plugin's `views` option. */
  block?: string | undefined
}
