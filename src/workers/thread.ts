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

/** How many lives of one thread may exist at once, including those that were stopped but are still in a native call. */
const MAX_LIVES = 2

/** One thread, started at its first use and again after it has ended. It loads the module before a task's time starts to run. */
export class Thread {
  readonly #settings: ThreadSettings
  readonly #ending = new Set<Promise<void>>()
  #connection: Connection | undefined
  #loading: Promise<Set<string>> | undefined
  /** After an uncaught exception, the state of the module cannot be trusted. */
  #isDamaged = false
  #isRunning = false

  constructor (settings: ThreadSettings) {
    this.#settings = settings
  }

  /** Whether it must not start again until one of its stopped lives has ended. */
  get isStuck (): boolean {
    return this.#ending.size >= MAX_LIVES
  }

  /** Resolves when a thread that is stuck may start again. */
  freed (): Promise<void> {
    return Promise.race(this.#ending)
  }

  /** Gives the names of the module's functions, or rejects with why it cannot load. */
  load (): Promise<Set<string>> {
    return (this.#loading ??= this.#askNames().catch((error) => {
      this.stop().catch(ignore)
      throw error
    }))
  }

  async run (task: Required<Task>): Promise<TaskOutcome> {
    this.#isRunning = true
    try {
      return await this.#attempt(task, true)
    } finally {
      this.#isRunning = false
      if (this.#isDamaged) this.stop().catch(ignore)
    }
  }

  async stop (): Promise<void> {
    const connection = this.#connection
    this.#forget()
    if (connection === undefined) return
    const ending: Promise<void> = connection.close().finally(() => this.#ending.delete(ending))
    this.#ending.add(ending)
    await ending
  }

  #forget (): void {
    this.#connection = this.#loading = undefined
    this.#isDamaged = false
  }

  async #attempt (task: Required<Task>, mayRetry: boolean): Promise<TaskOutcome> {
    const names = await this.load().catch(refuseUnloadable)
    if (!names.has(task.name)) throw new errors.FST_RESPOND_WORKER_NO_FUNCTION(task.name)
    const connection = this.#connection
    if (connection === undefined) throw new errors.FST_RESPOND_WORKER_CRASHED(task.name)
    let outcome: Outcome
    try {
      outcome = await this.#runInTime(connection, task)
    } catch (error) {
      // The pool has stopped the thread for good.
      if (connection !== this.#connection) throw error
      const hasBegun = !connection.withdraw()
      this.stop().catch(ignore)
      if (hasBegun || !mayRetry || this.isStuck) throw error
      // What an earlier task left behind has ended or blocked the thread.
      this.#settings.log.error({ err: error }, 'A worker thread failed before a task began, so the task moves to a new one')
      return this.#attempt(task, false)
    }
    if (!('unloadable' in outcome)) return outcome
    await this.stop()
    return refuseUnloadable(revive(outcome.unloadable))
  }

  #runInTime (connection: Connection, task: Task): Promise<Outcome> {
    const { timeoutMs } = this.#settings
    let timer: NodeJS.Timeout | undefined
    return new Promise<Outcome>((resolve, reject) => {
      connection.ask(task).then(resolve, (cause) => reject(new errors.FST_RESPOND_WORKER_CRASHED(task.name, { cause })))
      if (timeoutMs === undefined) return
      timer = setTimeout(() => {
        connection.catchUp()
        if (connection.isBusy) reject(new errors.FST_RESPOND_WORKER_TIMEOUT(task.name, timeoutMs))
      }, timeoutMs)
    }).finally(() => clearTimeout(timer))
  }

  async #askNames (): Promise<Set<string>> {
    const { moduleUrl, execArgv, log } = this.#settings
    const connection = this.#connection = new Connection(moduleUrl, execArgv, {
      onLoss: (err) => {
        log.error({ err }, 'A worker thread failed between tasks')
        if (connection === this.#connection) this.#forget()
      },
      onStrayError: (err, isException) => {
        log.error({ err }, 'A worker task caused an uncaught error after it had returned')
        if (isException && connection === this.#connection) this.#retire()
      }
    })
    const outcome = await connection.ask({})
    if ('unloadable' in outcome) throw revive(outcome.unloadable)
    return new Set(deserialize((outcome as { result: Uint8Array }).result))
  }

  /** Stops the thread now, or after a task: the one that runs, or the next if there is no room for another life. */
  #retire (): void {
    this.#isDamaged = true
    if (!this.#isRunning && this.#ending.size + 1 < MAX_LIVES) this.stop().catch(ignore)
  }
}

/** The reason may hold a disk path, which a client must not see. */
function refuseUnloadable (cause: unknown): never {
  throw new errors.FST_RESPOND_WORKER_LOAD('the log has the cause.', { cause })
}
