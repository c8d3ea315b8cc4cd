import { extname } from 'node:path'
import { deserialize } from 'node:v8'
import type { FastifyBaseLogger } from 'fastify'
import { Piscina } from 'piscina'
import { errors } from '../errors.js'
import { ignore } from '../values/source.js'
import { revive, type Outcome, type Task, type TaskOutcome } from './protocol.js'

export interface ThreadSettings {
  moduleUrl: string
  timeoutMs: number | undefined
  execArgv: string[] | undefined
  log: FastifyBaseLogger
}

/**
 * One thread, started at its first use and again after it has ended. Each has a piscina of its own,
 * because only so can a new thread load the module before a task's time starts to run.
 */
export class Thread {
  readonly #settings: ThreadSettings
  #piscina: Piscina<Task, Outcome> | undefined
  #loading: Promise<Set<string>> | undefined

  constructor (settings: ThreadSettings) {
    this.#settings = settings
  }

  /** Gives the names of the module's functions, or rejects with why it cannot load. */
  load (): Promise<Set<string>> {
    return (this.#loading ??= this.#askNames().catch((error) => {
      this.stop().catch(ignore)
      throw error
    }))
  }

  async run (task: Required<Task>): Promise<TaskOutcome> {
    const names = await this.load().catch(refuseUnloadable)
    if (!names.has(task.name)) throw new errors.FST_RESPOND_WORKER_NO_FUNCTION(task.name)
    const outcome = await this.#runInTime(task)
    if (!('unloadable' in outcome)) return outcome
    await this.stop()
    return refuseUnloadable(revive(outcome.unloadable))
  }

  async stop (): Promise<void> {
    const piscina = this.#piscina
    this.#piscina = this.#loading = undefined
    await piscina?.destroy()
  }

  async #runInTime (task: Task): Promise<Outcome> {
    const { timeoutMs } = this.#settings
    const timeout = timeoutMs === undefined ? undefined : new AbortController()
    const timer = timeout && setTimeout(() => timeout.abort(), timeoutMs)
    try {
      return await (this.#piscina as Piscina<Task, Outcome>).run(task, { signal: timeout?.signal })
    } catch (cause) {
      this.#loading = undefined
      throw timeout?.signal.aborted ? new errors.FST_RESPOND_WORKER_TIMEOUT(task.name, timeoutMs) : new errors.FST_RESPOND_WORKER_CRASHED(task.name, { cause })
    } finally {
      clearTimeout(timer)
    }
  }

  async #askNames (): Promise<Set<string>> {
    const outcome = await (this.#piscina ??= this.#start()).run({})
    if ('unloadable' in outcome) throw revive(outcome.unloadable)
    return new Set(deserialize((outcome as { result: Uint8Array }).result))
  }

  #start (): Piscina<Task, Outcome> {
    const { moduleUrl, execArgv, log } = this.#settings
    return new Piscina<Task, Outcome>({
      filename: new URL(`./run-task${extname(import.meta.url)}`, import.meta.url).href,
      workerData: moduleUrl,
      minThreads: 1,
      maxThreads: 1,
      execArgv,
      // With atomics an idle thread is frozen, and the module's timers and sockets with it.
      atomics: 'disabled',
      recordTiming: false
    }).on('error', (err) => {
      this.#loading = undefined
      log.error({ err }, 'A worker thread failed between tasks')
    })
  }
}

/** The reason may hold a disk path, which a client must not see. */
function refuseUnloadable (cause: unknown): never {
  throw new errors.FST_RESPOND_WORKER_LOAD('the log has the cause.', { cause })
}
