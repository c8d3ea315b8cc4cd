import { existsSync } from 'node:fs'
import { extname } from 'node:path'
import { deserialize, serialize } from 'node:v8'
import type { FastifyBaseLogger } from 'fastify'
import { Piscina } from 'piscina'
import { errors, messageOf } from '../errors.js'
import { Problem } from '../problem/problem.js'
import { ignore } from '../values/source.js'
import type { Failure, Outcome, Task } from './protocol.js'
import { Queue } from './queue.js'

/** How long closing waits for the tasks that are running or waiting. */
const DRAIN_MS = 10_000
/** On Node 20, tsx does not register itself in a thread. */
const REGISTER_TSX = "import { register } from 'tsx/esm/api'; register()"

export interface ThreadSettings {
  moduleUrl: string
  threads: number
  maxQueue: number
  timeoutMs: number | undefined
  execArgv: string[] | undefined
  log: FastifyBaseLogger
}

/** Runs the functions of one module on piscina. The threads start at the first use. */
export class Threads {
  readonly #settings: ThreadSettings
  readonly #queue: Queue
  #piscina: Piscina<Task, Outcome> | undefined
  #names: Promise<Set<string>> | undefined
  #closed = false

  constructor (settings: ThreadSettings) {
    this.#settings = settings
    this.#queue = new Queue(settings.threads, settings.maxQueue)
  }

  /** Loads the module if need be, and rejects unless it exports all these functions. */
  async require (...names: string[]): Promise<void> {
    const exported = await (this.#names ??= this.#load())
    const unknown = names.find((name) => !exported.has(name))
    if (unknown !== undefined) throw new errors.FST_RESPOND_WORKER_NO_FUNCTION(unknown)
  }

  async call (name: string, args: unknown[], watch?: (leave: () => void) => void): Promise<unknown> {
    if (this.#closed) throw new errors.FST_RESPOND_CLOSING()
    const task = { name, args: pack(name, args) }
    const release = await this.#queue.enter(watch)
    let ready: Promise<unknown> | undefined
    try {
      await this.require(name)
      const outcome = await this.#run(task).catch((error) => {
        // The next task's time must not go on loading the module into the new thread.
        ready = this.#piscina?.run({})
        throw error
      })
      return unpack(name, outcome)
    } finally {
      if (ready === undefined) release()
      else ready.catch(ignore).finally(release)
    }
  }

  async close (): Promise<void> {
    this.#closed = true
    let timer: NodeJS.Timeout | undefined
    await Promise.race([this.#queue.idle(), new Promise((resolve) => { timer = setTimeout(resolve, DRAIN_MS) })])
    clearTimeout(timer)
    this.#queue.refuseAll(new errors.FST_RESPOND_CLOSING())
    const piscina = this.#piscina
    this.#piscina = undefined
    await piscina?.destroy()
  }

  async #run (task: Task): Promise<Outcome> {
    const { timeoutMs } = this.#settings
    const timeout = timeoutMs === undefined ? undefined : new AbortController()
    const timer = timeout && setTimeout(() => timeout.abort(), timeoutMs)
    try {
      return await (this.#piscina as Piscina<Task, Outcome>).run(task, { signal: timeout?.signal })
    } catch (cause) {
      throw timeout?.signal.aborted ? new errors.FST_RESPOND_WORKER_TIMEOUT(task.name, timeoutMs) : new errors.FST_RESPOND_WORKER_CRASHED(task.name, { cause })
    } finally {
      clearTimeout(timer)
    }
  }

  async #load (): Promise<Set<string>> {
    const { moduleUrl, threads, execArgv, log } = this.#settings
    try {
      const piscina = this.#piscina = new Piscina<Task, Outcome>({
        filename: new URL(`./thread${extname(import.meta.url)}`, import.meta.url).href,
        workerData: moduleUrl,
        minThreads: threads,
        maxThreads: threads,
        execArgv,
        // With atomics an idle thread is frozen, and the module's timers and sockets with it.
        atomics: 'disabled',
        recordTiming: false
      })
      piscina.on('error', (err) => log.error({ err }, 'A worker thread failed between tasks'))
      const outcomes = await Promise.all(Array.from({ length: threads }, () => piscina.run({})))
      return new Set(outcomes.flatMap((outcome) => unpack('the module', outcome) as string[]))
    } catch (cause) {
      const remedy = isTypeScript(moduleUrl)
        ? `Point at the compiled .js file, or give the threads a loader: execArgv: ['--import', url], with the URL of a file that holds ${REGISTER_TSX}`
        : "Check its URL, such as new URL('./tasks.js', import.meta.url), and that it runs by itself."
      throw new errors.FST_RESPOND_WORKER_LOAD(`${moduleUrl}: ${messageOf(cause)}. ${remedy}`, { cause })
    }
  }
}

/** Also when the URL names the .js file that a loader would stand in for. */
function isTypeScript (moduleUrl: string): boolean {
  return /\.[cm]?ts$/.test(moduleUrl) || (!existsSync(new URL(moduleUrl)) && existsSync(new URL(moduleUrl.replace(/js$/, 'ts'))))
}

function pack (name: string, args: unknown[]): Uint8Array {
  try {
    return serialize(args)
  } catch (cause) {
    throw new errors.FST_RESPOND_WORKER_CLONE('arguments', name, { cause })
  }
}

function unpack (name: string, outcome: Outcome): unknown {
  if ('result' in outcome) return deserialize(outcome.result)
  if ('failure' in outcome) throw revive(outcome.failure)
  throw new errors.FST_RESPOND_WORKER_CLONE('result', name, { cause: revive(outcome.uncloneable) })
}

function revive ({ message, problem, ...details }: Failure): Error {
  if (problem !== undefined) return new Problem(JSON.parse(problem))
  return Object.assign(new Error(message), Object.fromEntries(Object.entries(details).filter(([, value]) => value !== undefined)))
}
