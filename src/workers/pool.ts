import { availableParallelism } from 'node:os'
import { pathToFileURL } from 'node:url'
import { Type } from '@sinclair/typebox'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { checkOptions, Folder, Options, WholeNumber } from '../options/check-options.js'
import { errors } from '../errors.js'
import { absolutePath } from '../options/folder.js'
import { hasEnded, onceEnded } from '../http/connection.js'
import { Threads } from './threads.js'

/** The options of `workerPool()`. */
export interface WorkerPoolOptions {
  /** The number of worker threads. Default: one less than the number of CPU cores, but at least one. */
  threads?: number
  /** How many tasks may wait for a free thread. Any further task fails with a 503 error. Default: 1,024. */
  maxQueue?: number
  /**
   * How many milliseconds a task may run. After that, the task fails with a 503 error and its thread is replaced.
   * Default: no limit.
   */
  timeoutMs?: number
  /** Node's command-line options for the threads, such as `['--enable-source-maps']`. Default: those of the process. */
  execArgv?: readonly string[]
}

/** The parts of the request that a worker function receives when `pool.handler()` calls it. */
export interface WorkerRequest<Params = unknown, Query = unknown, Body = unknown> {
  /** The path's parameters. */
  params: Params
  /** The parsed query string. */
  query: Query
  /** The parsed body. */
  body: Body
  /** The request headers, with lower-case names. */
  headers: Record<string, string | string[] | undefined>
}

type AnyFunction = (...args: never[]) => unknown
type NamesOf<Module, Shape> = { [Name in keyof Module]: Module[Name] extends Shape ? Name : never }[keyof Module] & string
type ArgumentsOf<F> = F extends (...args: infer Args) => unknown ? Args : never
type ResultOf<F> = F extends (...args: never[]) => infer Result ? Promise<Awaited<Result>> : never

/** The pool that `workerPool()` returns. `Module` is the type of the worker module, which types each call. */
export interface WorkerPool<Module> {
  /**
   * Runs an exported function of the worker module in a thread. A class instance in the result arrives as a plain
   * object, without its methods.
   */
  call<Name extends NamesOf<Module, AnyFunction>>(name: Name, ...args: ArgumentsOf<Module[Name]>): ResultOf<Module[Name]>
  /**
   * Creates a route handler that calls an exported function in a thread, with a `WorkerRequest` as its argument. If the
   * client disconnects while the task is still queued, the function is not called. An object in the result that has a
   * `toJSON` method is replaced by what that method returns.
   *
   * @example
   * app.get('/articles/:id', pool.handler('findOne'))
   */
  handler<Name extends NamesOf<Module, (request: WorkerRequest<never, never, never>) => unknown>>(name: Name):
  (request: WorkerRequest, reply: Pick<FastifyReply, 'sent'>) => ResultOf<Module[Name]>
}

const Schema = Options({
  threads: WholeNumber(1, 1024),
  maxQueue: WholeNumber(0),
  timeoutMs: WholeNumber(1),
  execArgv: Type.Array(Type.String({ description: 'a string' }), { description: 'a list of Node options' })
})
const ModuleSchema = Options({}, { moduleUrl: Folder })

/**
 * Creates a pool of worker threads that run a module's exported functions, so that they do not block the event loop.
 * The pool starts and closes with the app.
 *
 * @example
 * const pool = workerPool<typeof import('./articles.js')>(app, new URL('./articles.js', import.meta.url))
 * app.get('/articles', () => pool.call('findAll'))
 */
export function workerPool<Module = Record<string, (...args: unknown[]) => unknown>> (
  app: Pick<FastifyInstance, 'log'> & { addHook: unknown },
  moduleUrl: string | URL,
  options: WorkerPoolOptions = {}
): WorkerPool<Module> {
  checkOptions('workerPool()', ModuleSchema, { moduleUrl })
  checkOptions('workerPool()', Schema, options)
  const threads = new Threads(options.threads ?? Math.max(1, availableParallelism() - 1), options.maxQueue ?? 1024, {
    moduleUrl: pathToFileURL(absolutePath(moduleUrl)).href,
    timeoutMs: options.timeoutMs,
    execArgv: options.execArgv && [...options.execArgv],
    log: app.log
  })

  const handlerNames: string[] = []
  const server = app as FastifyInstance
  server.addHook('onReady', async function loadWorkerModule () {
    try {
      await threads.boot(handlerNames)
    } catch (error) {
      await threads.close()
      throw error
    }
  })
  server.addHook('preClose', async () => threads.startDeadline())
  server.addHook('onClose', async () => threads.close())

  function handler (name: string): (request: FastifyRequest, reply: FastifyReply) => Promise<unknown> {
    handlerNames.push(name)
    return async ({ params, query, body, headers }, reply) => {
      if (hasEnded(reply)) throw new errors.FST_RESPOND_CLIENT_LEFT()
      const watch = (leave: () => void): unknown => onceEnded(reply, leave)
      return threads.call(name, [{ params, query, body, headers }], { isResponse: true, watch }).catch((error) => {
        // Only Fastify's default error handler would apply the error's Retry-After.
        if (error instanceof errors.FST_RESPOND_WORKER_QUEUE_FULL) reply.headers(Object(error).headers)
        throw error
      })
    }
  }

  return { call: (name: string, ...args: unknown[]) => threads.call(name, args), handler } as unknown as WorkerPool<Module>
}
