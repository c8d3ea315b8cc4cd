import type { FastifyReply } from 'fastify'
import type { ByteRange } from '../../http/conditions.js'

/** What @fastify/static would have sent. */
export interface StaticOutcome {
  readonly status: number
  /** By name in lower case. */
  readonly headers: ReadonlyMap<string, unknown>
  /** A file's stream, a folder's list, an error, or nothing. */
  readonly payload: unknown
}

export interface StaticQuestion {
  readonly path: string
  /** Those of `reply.sendFile`. */
  readonly options: object
  readonly range?: ByteRange
}

export type SendFile = (this: unknown, path: string, options: object) => unknown

/** We judge these ourselves: @fastify/send knows nothing of a handler's validators, and departs from RFC 9110. */
const JUDGED_HEADERS = ['if-match', 'if-none-match', 'if-modified-since', 'if-unmodified-since', 'if-range', 'range']

export function sendFileOf (reply: object): SendFile | undefined {
  const sendFile: unknown = Reflect.get(reply, 'sendFile')
  return typeof sendFile === 'function' ? sendFile as SendFile : undefined
}

/**
 * `reply.sendFile` sends by itself. Here it gets a stand-in for the reply, which notes the answer and sends
 * nothing.
 */
export function askStatic (sendFile: SendFile, reply: FastifyReply, question: StaticQuestion): Promise<StaticOutcome> {
  return new Promise((resolve) => {
    const headers = new Map<string, unknown>()
    let status = 200

    function header (name: string, value: unknown): unknown {
      headers.set(name.toLowerCase(), value)
      return standIn
    }
    function code (value: number): unknown {
      status = value
      return standIn
    }
    function send (payload?: unknown): void {
      resolve({ status, headers: new Map(headers), payload })
    }
    const headerMethods = {
      getHeader: (name: string) => headers.get(name.toLowerCase()),
      hasHeader: (name: string) => headers.has(name.toLowerCase()),
      removeHeader (name: string): unknown {
        headers.delete(name.toLowerCase())
        return standIn
      }
    }

    const standIn: unknown = derive(reply, {
      ...headerMethods,
      header,
      code,
      send,
      status: code,
      statusCode: 200,
      type: (type: string) => header('content-type', type),
      callNotFound: () => resolve({ status: 404, headers, payload: undefined }),
      redirect (location: string, value = 302) {
        header('location', location)
        code(value)
        send()
      },
      // Older versions give `setHeaders` the raw response.
      raw: derive(reply.raw, { ...headerMethods, setHeader: header }),
      request: plainRequest(reply, question.range)
    })
    sendFile.call(standIn, question.path, question.options)
  })
}

/**
 * The request as an unconditional GET of the range. Only the raw one changes its method, so `allowedPath` sees
 * the real one.
 */
function plainRequest ({ request }: FastifyReply, range: ByteRange | undefined): unknown {
  const headers = { ...request.raw.headers }
  for (const name of JUDGED_HEADERS) delete headers[name]
  if (range !== undefined) headers.range = `bytes=${range.start}-${range.end}`
  return derive(request, { method: request.method, raw: derive(request.raw, { method: 'GET', headers }) })
}

/** Defines the members, where an assignment would run the original's setters. */
function derive (original: object, members: object): unknown {
  return Object.create(original, Object.getOwnPropertyDescriptors(members))
}
