import { deserialize } from 'node:v8'
import type { FastifyBaseLogger } from 'fastify'
import { errors } from '../errors.js'
import { ignore } from '../values/source.js'
import { Connection } from './connection.js'
import { revive, type Outcome, type Task, type TaskOutcome } from './protocol.js'

export interface ThreadSettings {
  moduleUrl: string
  timeoutMs: number | undefined
  execArgv: string[] | undefined
  log: FastifyBaseLogger
}

/** One thread, started at its first use and again after it has ended. It loads the module before a task's time starts to run. */
export class Thread {
  readonly #settings: ThreadSettings
  #connection: Connection | undefined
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
    const connection = this.#connection
    this.#connection = this.#loading = undefined
    await connection?.close()
  }

  async #runInTime (task: Task): Promise<Outcome> {
    const { timeoutMs } = this.#settings
    let isLate = false
    const timer = timeoutMs === undefined
      ? undefined
      : setTimeout(() => {
        isLate = true
        this.stop().catch(ignore)
      }, timeoutMs)
    try {
      return await (this.#connection as Connection).ask(task)
    } catch (cause) {
      this.stop().catch(ignore)
      throw isLate ? new errors.FST_RESPOND_WORKER_TIMEOUT(task.name, timeoutMs) : new errors.FST_RESPOND_WORKER_CRASHED(task.name, { cause })
    } finally {
      clearTimeout(timer)
    }
  }

  async #askNames (): Promise<Set<string>> {
    const { moduleUrl, execArgv, log } = this.#settings
    this.#connection = new Connection(moduleUrl, execArgv, (err) => {
      this.#connection = this.#loading = undefined
      log.error({ err }, 'A worker thread failed between tasks')
    })
    const outcome = await this.#connection.ask({})
    if ('unloadable' in outcome) throw revive(outcome.unloadable)
    return new Set(deserialize((outcome as { result: Uint8Array }).result))
  }
}

/** The reason may hold a disk path, which a client must not see. */
function refuseUnloadable (cause: unknown): never {
  throw new errors.FST_RESPOND_WORKER_LOAD('the log has the cause.', { cause })
}
