import { inspect } from 'node:util'
import createError from '@fastify/error'

/** An error of this plugin. `code` is stable; the message may be reworded. */
export interface RespondError extends Error {
  code: string
  statusCode?: number
}

type RespondErrorClass = new (...details: unknown[]) => RespondError

/** Mapped over the table's own keys, so that an editor shows the comment of each code. */
type ErrorClasses<Table> = { readonly [Code in keyof Table]: RespondErrorClass }

function defineErrors<Table extends Record<string, [status: number, message: string]>> (table: Table): ErrorClasses<Table> {
  const classes = Object.entries<[number, string]>(table)
    .map(([code, [status, message]]) => [code, createError(code, message, status)])
  return Object.freeze(Object.fromEntries(classes)) as ErrorClasses<Table>
}

/**
 * The error classes of this plugin, by code. A message that can reach a client contains no user data and no disk path.
 * Those details are in the error's `cause`, which goes to the log.
 *
 * @example
 * if (error instanceof errors.FST_RESPOND_NOT_ACCEPTABLE) { … }
 */
export const errors = defineErrors({
  /** An option has a wrong name or value. This error is usually thrown at startup. */
  FST_RESPOND_INVALID_OPTION: [500, '%s: %s'],
  /** Something other than a writer was given as a writer, such as `xml` instead of `xml()`. */
  FST_RESPOND_INVALID_WRITER: [500, '%s: the writer is %s. %s'],
  /** A writer's `prepare` method threw at startup, for example because a template is missing. */
  FST_RESPOND_PREPARE_FAILED: [500, '%s: the writer cannot serve this route: %s'],
  /** The `xml` objects of a schema describe impossible XML, such as an object in an attribute. */
  FST_RESPOND_XML_SCHEMA: [500, 'The schema cannot be written as XML: %s %s'],
  /** Warning: a response schema has no `type` or `properties`, so it filters nothing. */
  FST_RESPOND_SCHEMA_IGNORED: [500, '%s: the response schema of %s is a bare map of properties, so it hides nothing. ' +
    "Wrap it in { type: 'object', properties }."],
  /** Warning: a response schema lists a `writeOnly` property, and that property is still sent. */
  FST_RESPOND_WRITE_ONLY: [500, '%s: the response schema lists %s as writeOnly, which hides nothing. ' +
    'To keep a property from the client, remove it from the response schema.'],
  /** Warning: a handler creates a new `schema` for each call of `reply.respond()`. */
  FST_RESPOND_SCHEMA_RECOMPILED: [500, '%s: respond() keeps getting new schema objects, and must compile each one. ' +
    'Create each schema once, outside the handler.'],
  /** Warning: a route was declared before the plugin had loaded, because an `await` is missing. */
  FST_RESPOND_NOT_AWAITED: [500, '%s was declared before fastify-respond had loaded, so no writer or handlerFactory applies to it. Add the missing await: await app.register(respond).'],
  /** Warning: the plugin was registered in a scope that has no routes. */
  FST_RESPOND_NO_ROUTES: [500, '%s: this scope has no routes, so the plugin applies to none. ' +
    'If the plugin around it is meant to set up the whole app, wrap your plugin in fastify-plugin.'],

  /** No writer in the list matches the request's Accept header or format query parameter. */
  FST_RESPOND_NOT_ACCEPTABLE: [406, 'This resource is available as %s.'],
  /** If-Match or If-Unmodified-Since does not match the `etag` or `lastModified` of `reply.respond()`. */
  FST_RESPOND_PRECONDITION_FAILED: [412, 'The resource does not meet the precondition of the request.'],
  /** The media type of the request body is not listed in `@Consumes`. */
  FST_RESPOND_UNSUPPORTED_MEDIA_TYPE: [415, 'The request body must be %s.'],
  /** Warning: a request was answered twice, and the second value was dropped. */
  FST_RESPOND_ALREADY_RESPONDED: [500, '%s: the reply was already answered, so a second value was dropped. ' +
    'Respond only once: return a value, or call reply.respond() or reply.send().'],
  /** Warning: a synchronous handler returned nothing, and has sent no response for 5 seconds. */
  FST_RESPOND_NO_ANSWER: [500, '%s: the handler returned nothing and has sent nothing for %d s, so the request waits. ' +
    'Return null for a 204, or make the handler async. If the handler sends its response later, return reply.'],
  /** Warning: `reply.send()` sent JSON on a route whose writer produces another format. */
  FST_RESPOND_WRITER_BYPASSED: [500, '%s: reply.send() goes around the writer, so JSON was sent in place of %s. ' +
    'Return the value, or call reply.respond().'],
  /** Warning: the scope's writer replaced the Content-Type header that the handler had set. */
  FST_RESPOND_TYPE_REPLACED: [500, "%s: the handler labelled its result as %s, but the scope's writer encoded it as %s. " +
    'If the result is already encoded, give the route writer: false.'],
  /** Warning: in NestJS, neither an interceptor nor a response schema filtered the rows of a stream. */
  FST_RESPOND_STREAM_UNFILTERED: [500, '%s: a stream passed through the interceptors (%s) unchanged, so its rows may hold fields that one of them ' +
    'removes from arrays. List the fields to send in a response schema in @RouteSchema.'],
  /** The handler returned a value that the writer cannot write, or that does not fit the response schema. */
  FST_RESPOND_INVALID_VALUE: [500, '%s: the %s writer needs %s, but the handler returned %s. %s'],
  /** A writer returned something that cannot be sent as a response body. */
  FST_RESPOND_INVALID_BODY: [500, '%s: the writer produced %s. Produce a string, bytes, or a stream of those.'],
  /** The text contains a character that the charset of the Content-Type header cannot represent. */
  FST_RESPOND_CHARSET: [500, '%s: the text has a character that cannot be sent as %s. Use UTF-8, or return bytes.'],
  /** A value other than an Error was thrown. Its status, code and message are kept, if it has them. */
  FST_RESPOND_NON_ERROR_THROWN: [500, '%s was thrown. Throw an Error.'],
  /** The value has a circular reference, or is nested more than 512 levels deep. */
  FST_RESPOND_TOO_DEEP: [500, 'The value has a cycle or is nested more than %d deep. Remove the cycle, or give the route a response schema that leaves it out.'],
  /** A table would consist almost entirely of empty cells, or exceeds the limits of an Excel workbook. */
  FST_RESPOND_TABLE_TOO_LARGE: [500, '%s: %s %s'],
  /** The body had more or fewer bytes than the Content-Length header announced. */
  FST_RESPOND_LENGTH_MISMATCH: [500, '%s: the stream did not hold the %d bytes that Content-Length promised. ' +
    'Check that the declared size matches the content.'],
  /** The client disconnected before the response was complete. `signal` aborts with this error. */
  FST_RESPOND_CLIENT_LEFT: [499, 'The client left before the response was complete.'],
  /** The app is closing. `signal` aborts with this error. */
  FST_RESPOND_CLOSING: [503, 'The server is closing. Try again.'],

  /** The path is not allowed, or the process has no permission to read the file. */
  FST_RESPOND_FILE_FORBIDDEN: [403, 'This path may not be served. It must lead straight to a readable file, without empty, "." or ".." segments or encoded slashes.'],
  /** The If-Match or If-Unmodified-Since header does not match the file or blob. */
  FST_RESPOND_FILE_PRECONDITION_FAILED: [412, 'The file does not meet the precondition of the request.'],
  /** The Range header asks for bytes outside the file or blob. */
  FST_RESPOND_FILE_RANGE_NOT_SATISFIABLE: [416, 'The requested range lies outside the file.'],
  /** The `url()` method of a file writer was called with a path that the writer does not serve. */
  FST_RESPOND_FILE_NO_URL: [500, 'url() was called with a path that this file writer does not serve. ' +
    'Pass the path of an existing file, relative to the root. The log has the path.'],
  /** Reading the file failed. The error's `cause` has the details. */
  FST_RESPOND_FILE_UNREADABLE: [500, 'The file could not be read. The log has the cause.'],

  /** A template is needed, but the app has neither the `views` option nor `@fastify/view`. */
  FST_RESPOND_NO_VIEWS: [500, "There is no view engine in this scope. Register the plugin here or in a parent with { views: { root: 'views' } }, " +
    'or register @fastify/view.'],
  /** A template name points outside the folder of the templates. */
  FST_RESPOND_TEMPLATE_NAME: [500, 'A template name must be a path below the views root, without ".." or a leading slash.'],
  /** A template file has an unsupported encoding, or contains a NUL character. */
  FST_RESPOND_TEMPLATE_ENCODING: [500, 'A template %s'],
  /** The page did not render the block that the `fragment` or `block` option names. */
  FST_RESPOND_TEMPLATE_BLOCK: [500, 'The page did not produce the block "%s". Check its name, and that block() runs for this data.'],
  /** Warning: a template writes a value into JavaScript without the `json()` template helper. */
  FST_RESPOND_TEMPLATE_SCRIPT: [500, '%s writes a value into JavaScript, where HTML escaping does not make it safe. ' +
    'Use json(): <%%~ json(value) %%> in a script element, and <%%= json(value) %%> in an attribute, both without quotes around the tag.'],
  /** A template is missing, or threw an error. The error's `cause` has the details. */
  FST_RESPOND_TEMPLATE_FAILED: [500, 'The page could not be rendered. The log has the cause.'],
  /** The URL of a form redirect is missing, is neither http(s) nor a local path, or is refused by `allow`. */
  FST_RESPOND_FORM_URL: [500, '%s: the URL of the form redirect %s.'],
  /** Warning: htmx or Turbo fetched a `formRedirect()` route, which needs a normal browser navigation. */
  FST_RESPOND_FORM_FETCHED: [500, '%s: %s fetched the page of formRedirect(), which works only when the browser navigates to it. ' +
    'Give the link or form that leads here %s.'],
  /** The target of a redirect is missing, or is neither a local path nor permitted by `allow`. */
  FST_RESPOND_REDIRECT_URL: [500, '%s: the target of the redirect %s.'],

  /** A controller or one of its decorators is used incorrectly. This error is thrown at startup. */
  FST_RESPOND_INVALID_CONTROLLER: [500, '%s: %s'],
  /** The controllers plugin could not instantiate a class at startup. */
  FST_RESPOND_RESOLVE_FAILED: [500, '%s could not be built: %s. Check the resolve option of the controllers plugin.'],

  /** The worker module could not be loaded. This error is usually thrown at startup. */
  FST_RESPOND_WORKER_LOAD: [500, 'The worker module could not be loaded: %s'],
  /** The worker module does not export a function with the requested name. */
  FST_RESPOND_WORKER_NO_FUNCTION: [500, 'The worker module exports no function named "%s". Export it, or correct the name.'],
  /** An argument or a result cannot be copied between threads, for example because it contains a function. */
  FST_RESPOND_WORKER_CLONE: [500, 'The %s of "%s" cannot pass between threads. Use plain data, without functions.'],
  /** A worker thread exited while it was running the task. */
  FST_RESPOND_WORKER_CRASHED: [500, 'The thread that ran "%s" ended unexpectedly. ' +
    'Check the function for uncaught errors, process.exit() and high memory use.'],
  /** The pool already has `maxQueue` waiting tasks, or all of its threads are stuck. */
  FST_RESPOND_WORKER_QUEUE_FULL: [503, 'Too many tasks are waiting. Try again shortly.'],
  /** A worker task ran for longer than `timeoutMs`. */
  FST_RESPOND_WORKER_TIMEOUT: [503, 'The worker function "%s" did not finish within %d ms. ' +
    'Make it faster, or raise the "timeoutMs" option of workerPool().']
})

/** Names the kind of a value for a message, without showing its content. */
export function kindOf (value: unknown): string {
  if (value === null || value === undefined) return String(value)
  if (Array.isArray(value)) return 'an array'
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`
}

/** Shows a wrong option in a message. Not for a handler's data. */
export function show (value: unknown): string {
  return inspect(value, { depth: 1, breakLength: Infinity, maxArrayLength: 5, maxStringLength: 80 })
}

/** Names a route for a message: `GET /docs/*`. */
export function placeOf (route: { method?: string | readonly string[], url?: string }): string {
  return route.url === undefined ? 'The not-found handler' : `${String(route.method)} ${route.url}`
}

export function messageOf (thrown: unknown): string {
  try {
    return String(thrown instanceof Error ? thrown.message : thrown)
  } catch {
    return kindOf(thrown)
  }
}

/**
 * `reply.send` would serve anything but an Error as a success, so whatever was thrown becomes one. Never throws.
 * `status` is for a thrown value that names none.
 */
export function toError (thrown: unknown, status = 500): Error {
  if (thrown instanceof Error) return thrown
  const error = new errors.FST_RESPOND_NON_ERROR_THROWN(kindOf(thrown).replace(/^a/, 'A'), { cause: readable(thrown) })
  const [code, message] = ['code', 'message'].map((name) => memberOf(thrown, name))
  error.statusCode = errorStatus(thrown) ?? status
  if (typeof code === 'string' || typeof code === 'number') Object.assign(error, { code })
  if (typeof message === 'string' || typeof message === 'number') error.message = String(message)
  return error
}

/** A logger reads the message of a cause, and would throw with its getter. */
function readable (thrown: unknown): unknown {
  try {
    if (typeof thrown === 'object' && thrown !== null) Reflect.get(thrown, 'message')
    return thrown
  } catch {
    return undefined
  }
}

/** A property of a thrown value, which may be anything: a primitive, or an object whose getter throws. */
export function memberOf (thrown: unknown, name: string): unknown {
  try {
    return typeof thrown === 'object' && thrown !== null ? Reflect.get(thrown, name) : undefined
  } catch {
    return undefined
  }
}

/** The error status that a thrown value asks for, by either of the names that Fastify reads. */
export function errorStatus (thrown: unknown): number | undefined {
  return [memberOf(thrown, 'statusCode'), memberOf(thrown, 'status')].find(isErrorStatus)
}

export function isErrorStatus (status: unknown): status is number {
  return typeof status === 'number' && Number.isInteger(status) && status >= 400 && status <= 599
}
