import type { FastifyInstance, FastifyReply, FastifyRequest, FastifySchema } from 'fastify'

/**
 * A writer turns the value that a handler returns into a response body. A custom writer can be a plain object or a
 * class instance.
 *
 * @example
 * const shout: Writer<string> = { mediaTypes: ['text/plain'], write: (value) => value.toUpperCase() }
 */
export interface Writer<T = unknown> {
  /**
   * The media types that this writer can produce, with the preferred one first. A writer without `mediaTypes` must set
   * the Content-Type header itself, and cannot be part of a list of writers.
   */
  readonly mediaTypes?: readonly string[]
  /**
   * The name by which a URL selects this writer from a list. With the plugin option `formatParam: 'format'`, the name
   * `'yaml'` is selected by `?format=yaml`.
   */
  readonly format?: string
  /**
   * Runs at startup, once for each route that has this writer. If it throws, the app does not start. It does not run
   * for a writer that is only passed to `reply.respond()`, so `write` must not depend on it.
   */
  prepare?(route: RouteInfo): void | Promise<void>
  /**
   * Returns the response body for a value. The value is unfiltered: to apply the response schema, call
   * `context.filter()` or `context.rows()`.
   * The plugin never calls `write` for status 304. For `null`, `undefined` or status 204, it calls `write` only if
   * `writesEmpty` returns true.
   */
  write(value: T, context: WriteContext): Body | Promise<Body>
  /**
   * Describes this writer's response in the OpenAPI document. By default, JSON and YAML are described by the route's
   * response schema, other text as a string, and everything else as binary data.
   */
  describeResponse?(context: DescribeContext): ResponseDescription | undefined
  /**
   * Return true to have `write` called for `null`, `undefined` or status 204. By default, the plugin sends an empty
   * response in those cases without calling `write`.
   */
  writesEmpty?(value: unknown): boolean
  /**
   * Returns a short name, such as `'fragment'`, when one media type can have different bodies. The name becomes part of
   * the ETag that the `etag` option of `reply.respond()` produces. If a request header decides the name, add that
   * header to the Vary header.
   */
  variant?(reply: FastifyReply): string | undefined
  /**
   * Return true to pass a response with this error status to the next writer in the list that offers the same media
   * type. If there is no such writer, this writer is still used.
   *
   * @example
   * declines: (status) => status >= 400
   */
  declines?(status: number): boolean
  /**
   * Returns the writer to which this writer delegates the value, or `undefined` if it writes the value itself.
   * `@Produces` calls this method, so that a class listed in `auto({ types })` keeps its own writer.
   */
  writerFor?(value: unknown): Writer<never> | undefined
}

/** The argument of `describeResponse`. It stands for one status and one media type of one route. */
export interface DescribeContext {
  /** The route that is being documented. */
  readonly route: RouteInfo
  /** The media type that is being documented. It is undefined for a writer that has no `mediaTypes`. */
  readonly mediaType: string | undefined
  /** The route's response schema for this status and media type, as the route declared it. */
  readonly schema: unknown
  /** The response schema as it appears in the OpenAPI document, always as JSON Schema. Copy it before you change it. */
  readonly documented: Record<string, unknown> | undefined
  /** The OpenAPI version of the document, without the patch number: 2, 3, 3.1 or 3.2. */
  readonly version: number
  /** Returns the schema that a `$ref` in the document points to. A schema without `$ref` is returned unchanged. */
  readonly resolve: (schema: Record<string, unknown>) => Record<string, unknown>
}

/** Describes a writer's response in the OpenAPI document. An omitted property gets the default for the media type. */
export interface ResponseDescription {
  /** The JSON Schema of the body. */
  schema?: Record<string, unknown>
  /** The JSON Schema of each line or event of a stream. In OpenAPI 3.2 and later, it replaces `schema`. */
  itemSchema?: Record<string, unknown>
  /** The media type to document for a writer that has no `mediaTypes`. It can be a range, such as `image/*`. */
  mediaType?: string
  /** Documents the response as a redirect with this status, such as 303. It has a Location header and no body. */
  redirectStatus?: number
}

/** One writer, which is always used, or a list of writers, from which the request's Accept header selects one. */
export type WriterChoice = Writer<never> | ReadonlyArray<Writer<never>>

/** The response body that a writer returns: a string, bytes or a stream. Return `undefined` to send no body. */
export type Body = string | Uint8Array | NodeJS.ReadableStream | WebStream | ChunkStream | DataBody | StreamedDataBody | undefined

/** A response body that is produced in chunks, for example by an async generator. */
export interface ChunkStream extends AsyncIterable<string | Uint8Array> {
  /**
   * The plugin calls this function when `app.close()` cuts an event stream short. It should close the data source, and
   * make the stream yield one last event and end.
   */
  interrupt?: ((reason: Error) => void) | undefined
}

/** A web `ReadableStream`. Both the DOM's type and Node's type are accepted. */
export interface WebStream {
  readonly locked: boolean
  getReader(): unknown
}

/**
 * A response body that is encoded after the route's `preSerialization` hooks have run. The hooks receive `data`, and
 * `encode` receives their result.
 */
export interface DataBody {
  readonly data: unknown
  encode(data: unknown): string | Uint8Array
}

/** Like `DataBody`, but `stream` encodes the result of the `preSerialization` hooks as a stream of chunks. */
export interface StreamedDataBody {
  readonly data: unknown
  stream(data: unknown): AsyncIterable<string | Uint8Array>
}

/** The second argument of a writer's `write` method. */
export interface WriteContext {
  /** The request that is being answered. */
  readonly request: FastifyRequest
  /** Use the reply to set headers and the status. Do not call `reply.send()`, because the plugin sends the body. */
  readonly reply: FastifyReply
  /** The route that is being answered. Every request of a route gets the same object, so it can be a WeakMap key. */
  readonly route: RouteInfo
  /** The entry of the writer's `mediaTypes` that was selected. It is undefined for a writer that has none. */
  readonly mediaType: string | undefined
  /** The route's response schema for this status and media type. */
  readonly schema: unknown
  /**
   * This signal aborts when the client disconnects or the app closes. If the plugin option `closeGraceMs` is set,
   * closing the app aborts it only after that delay.
   */
  readonly signal: AbortSignal
  /** Hands the request to the app's not-found handler: `return context.notFound()`. */
  readonly notFound: () => undefined
  /**
   * Applies the response schema to a value, which removes the properties that the schema does not allow. The result
   * consists of plain objects, arrays and primitives. For a stream, use `rows()` instead.
   */
  readonly filter: <Visible = unknown>(value: unknown) => Visible
  /**
   * Iterates over an array, a stream or a single object, and applies the response schema to each row. A stream is read
   * only as fast as you consume the rows. The plugin closes the stream when the response ends.
   *
   * @example
   * async * write (value, { rows }) { for await (const row of rows<Product>(value)) yield `${row.name}\n` }
   */
  readonly rows: <Row = Record<string, unknown>>(value: unknown) => AsyncIterable<Row>
  /**
   * Returns true while the writer may still set headers. Check it after an `await`: if the request has timed out in the
   * meantime, your headers would end up on the error response.
   */
  readonly ownsReply: () => boolean
  /**
   * Passes an error to the plugin's `onStreamError` callback. Call it when the writer reports a failure inside the
   * body, for example as an error event, instead of throwing it.
   */
  readonly reportStreamError: (error: Error) => void
}

/** The information about a route that a writer receives, both at startup and for each request. */
export interface RouteInfo {
  /** The HTTP method. It is an array if the route was declared with several methods. */
  readonly method: string | readonly string[]
  /** The route's URL pattern, such as `/products/:id`. It is undefined in a not-found handler. */
  readonly url: string | undefined
  /** All of the route's schemas, as it declared them. */
  readonly schema: FastifySchema | undefined
  /** The Fastify instance on which the route was declared. */
  readonly server: FastifyInstance
  /** Renders and checks the templates that are available to this route. */
  readonly views: Views
}

/**
 * Renders and checks templates. The last argument of each method is an options object, or just the name of a layout, or
 * `false` for no layout.
 */
export interface Views {
  /** Renders a template with this data, inside its layout. */
  render(name: string, data: object, options?: string | false | RenderOptions): Promise<string>
  /**
   * Checks an Eta template without rendering it. The promise rejects if the template, its layout or a partial is
   * missing or does not compile. If `name` is undefined, only the layout is checked.
   */
  check(name: string | undefined, options?: string | false | RenderOptions): Promise<void>
}

/** The options of `views.render()` and `views.check()`. */
export interface RenderOptions {
  /** The layout to use, or `false` for no layout. Default: the `layout` of the plugin's `views` option. */
  layout?: string | false | undefined
  /**
   * The media type of the output. With `text/plain`, Eta's `<%= %>` does not escape HTML, and the line break after the
   * tag is kept. Default: HTML.
   */
  mediaType?: string | undefined
  /**
   * Renders only the block with this name, without a layout. This requires Eta as the engine of the plugin's `views`
   * option. Default: the whole page.
   */
  block?: string | undefined
}
